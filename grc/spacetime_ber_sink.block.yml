id: spacetime_ber_sink
label: Space-Time BER Sink
category: '[Space-Time]'
flags: [show_id, python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: report_every
    label: Report Every
    dtype: int
    default: '1'
    hide: part

inputs:
-   label: sent
    domain: stream
    dtype: byte
-   label: decoded
    domain: stream
    dtype: byte
-   id: reset
    domain: message
    optional: true

outputs:
-   id: stats
    domain: message
    optional: true

asserts:
- ${ code.has_bits }
- ${ report_every >= 1 }

templates:
    imports: from gnuradio import spacetime
    make: spacetime.ber_sink(${code}, report_every=${report_every})

documentation: |-
    Counts bit and codeword errors between two streams of unpacked bits.

    For a live read-out, point a Function Probe at this block's "ber" or "bler". The "stats" port gives a dictionary of the counts and rates, and any message on "reset" clears them.

    Report Every: the fewest codewords between two messages on "stats".

file_format: 1
