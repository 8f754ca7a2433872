id: spacetime_ofdm_transmitter
label: MIMO-OFDM Transmitter
category: '[Space-Time]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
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
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '12'
    hide: part
-   id: gap
    label: Gap (samples)
    dtype: int
    default: '0'
    hide: part
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: sample_rate
    label: Rate for tx_time
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: lead_time
    label: Lead Time (s)
    dtype: real
    default: '0.05'
    hide: ${ 'part' if sample_rate else 'all' }

inputs:
-   id: in
    domain: message

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ code.num_tx }

asserts:
- ${ code.has_bits }
- ${ fft_size in (32, 64, 128, 256, 512, 1024, 2048) }
- ${ 4 <= prefix <= fft_size // 2 }
- ${ 0 <= backoff_db <= 100 }
- ${ gap >= 0 and sample_rate >= 0 and lead_time >= 0 }

templates:
    imports: from gnuradio import spacetime
    make: |-
        spacetime.ofdm_transmitter(
            ${code}, fec='${fec}', fft_size=${fft_size}, prefix=${prefix},
            backoff_db=${backoff_db}, gap=${gap}, length_tag=${length_tag},
            sample_rate=${sample_rate}, lead_time=${lead_time})
    callbacks:
    - set_backoff_db(${backoff_db})

documentation: |-
    Turns each PDU of up to 16,383 bytes into one burst on every transmit antenna. Nothing comes out between bursts.

    Code, FEC, FFT Size, Cyclic Prefix: must match the receiver's.
    Back-off: each antenna's mean power under full scale. No sample's magnitude passes 1.
    Gap: zeros after each frame, inside its burst.
    Length Tag: give the USRP Sink the same name. If empty, bursts are tagged tx_sob and tx_eob.
    Rate for tx_time: a USRP with several channels needs a time on every burst. Enter its sample rate, and either synchronise it to the PC clock or call spacetime.radio.follow_radio_clock in a snippet, as the USRP examples do. With 0, only a PDU's own tx_time is passed on.
    Lead Time: how far ahead of the radio's clock a burst is timed, at least. Raise it if bursts are late.

file_format: 1
