id: spacetime_mapper
label: Space-Time Mapper
category: '[Space-Time]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: symbols
    domain: stream
    dtype: complex

asserts:
- ${ code.has_bits }

templates:
    imports: from gnuradio import spacetime
    make: spacetime.mapper(${code})

documentation: |-
    Maps unpacked bits (one a byte, most significant first) to QAM symbols of mean energy 1 that pass the code's parity checks. For packed bytes, put Unpack K Bits (K = 8) first.

    Code: the ID of a Space-Time Code block, with levels that are a power of two or a shaped codebook.

    Bits that do not fill a last codeword are dropped.

file_format: 1
