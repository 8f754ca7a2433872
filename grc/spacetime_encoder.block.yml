id: spacetime_encoder
label: Space-Time Encoder
category: '[Space-Time]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code

inputs:
-   label: symbols
    domain: stream
    dtype: complex

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ code.num_tx }

asserts:
- ${ code.num_tx >= 1 }

templates:
    imports: from gnuradio import spacetime
    make: spacetime.encoder(${code})

documentation: |-
    Turns symbols into one stream for each transmit antenna. The antennas' mean powers add up to 1.

    Code: the ID of a Space-Time Code block.

    The symbols come from the Space-Time Mapper. For a code with no parity checks, such as L2, any square QAM of mean energy 1 will do. Other symbols get one warning.

file_format: 1
