id: spacetime_ofdm_receiver
label: MIMO-OFDM Receiver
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
-   id: fec
    label: FEC
    dtype: enum
    default: none
    options: [none, cc]
    option_labels: [None, Convolutional 1/2]
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '64'
-   id: prefix
    label: Cyclic Prefix
    dtype: int
    default: '16'
-   id: node_limit
    label: Node Limit
    dtype: int
    default: '100000'
    hide: part

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ num_rx }

outputs:
-   id: out
    domain: message
    optional: true

asserts:
- ${ code.has_bits }
- ${ code.min_num_rx <= num_rx <= 8 }
- ${ fft_size in (32, 64, 128, 256, 512, 1024, 2048) }
- ${ 4 <= prefix <= fft_size // 2 }
- ${ node_limit >= 0 }

templates:
    imports: from gnuradio import spacetime
    make: |-
        spacetime.ofdm_receiver(
            ${code}, num_rx=${num_rx}, fec='${fec}', fft_size=${fft_size}, prefix=${prefix},
            node_limit=${node_limit})

documentation: |-
    Finds the frames of a MIMO-OFDM Transmitter, and gives those that pass their CRC as PDUs. It estimates timing, frequency, channel and noise in every frame, and needs no gain setting.

    Metadata: snr_db, frequency_offset (in subcarriers), clock_offset_ppm, gains_db (the power from each transmit antenna at each receive antenna), sequence and start.
    Counts, for a Function Probe: frames_seen, frames_good, frames_bad, frames_mismatched and overflows.

    Code, FEC, FFT Size, Cyclic Prefix: must match the transmitter's. A shaped codebook has no LLRs, so its FEC works on hard decisions.
    Node Limit: bounds the tree search of one codeword. 0 means no limit.

file_format: 1
