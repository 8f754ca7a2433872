id: spacetime_decoder
label: Space-Time Decoder
category: '[Space-Time]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: num_rx
    label: Receive Antennas
    dtype: int
    default: '1'
-   id: output
    label: Output
    dtype: enum
    default: bits
    options: [bits, symbols, llr]
    option_labels: [Bits, Symbols, LLRs]
    option_attributes:
        dtype: [byte, complex, float]
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '1.0'
    hide: ${ 'none' if output == 'llr' else 'all' }
-   id: method
    label: Method
    dtype: enum
    default: auto
    options: [auto, sphere, sphere-plain, exhaustive]
    option_labels: [Fastest, Sphere, Sphere (plain), Exhaustive]
    hide: part
-   id: node_limit
    label: Node Limit
    dtype: int
    default: '1000000'
    hide: part
-   id: instruction_set
    label: Instruction Set
    dtype: enum
    default: auto
    options: [auto, portable]
    option_labels: [Best available, Portable]
    hide: part

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ num_rx }
-   label: state
    domain: stream
    dtype: complex
    vlen: ${ num_rx * code.num_tx }
-   id: noise_variance
    domain: message
    optional: true
    hide: ${ output != 'llr' }

outputs:
-   label: out
    domain: stream
    dtype: ${ output.dtype }

asserts:
- ${ code.min_num_rx <= num_rx <= 8 }
- ${ output != 'bits' or code.has_bits }
- ${ output != 'llr' or code.has_llrs }
- ${ noise_variance >= 0 }
- ${ node_limit >= 0 }

templates:
    imports: from gnuradio import spacetime
    make: |-
        spacetime.decoder(
            ${code}, num_rx=${num_rx}, output='${output}', noise_variance=${noise_variance},
            method='${method}', node_limit=${node_limit}, instruction_set='${instruction_set}')
    callbacks:
    - set_noise_variance(${noise_variance})

documentation: |-
    Exact maximum-likelihood decoding, from the received streams and the channel state (one vector for each codeword).

    Output: unpacked bits, symbols, or max-log LLRs (positive means 1, as in gr-fec).
    Noise Variance: scales the LLRs. A tag or a message named "noise_variance" replaces it, and the MIMO Rayleigh Channel sends that tag.
    Method: every method gives the same decisions. Fastest picks a vector kernel from the code's structure.
    Node Limit: a tree search that reaches it gives the best codeword so far, tagged "node_limit". 0 means no limit.

file_format: 1
