id: spacetime_code
label: Space-Time Code
category: '[Space-Time]'
flags: [show_id, python]

parameters:
-   id: name
    label: Code
    dtype: enum
    default: L6
    options: [L1, L2, L3, L4, L5, L6, L2-multiblock, quaternion8, dast, golden, perfect4, icosian,
        icosian-punctured, abba, jafarkhani, alamouti, ostbc3, ostbc4, ostbc3-half, ostbc4-half,
        vblast, vblast3, vblast4, vblast8, siso]
-   id: codebook
    label: Codebook
    dtype: enum
    default: levels
    options: [levels, bits]
    option_labels: [Square QAM, Spherically shaped]
    hide: part
-   id: levels
    label: Levels
    dtype: int
    default: '4'
    hide: ${ 'none' if codebook == 'levels' else 'all' }
-   id: bits
    label: Bits per Codeword
    dtype: int
    default: '16'
    hide: ${ 'none' if codebook == 'bits' else 'all' }
-   id: alphabet
    label: Alphabet
    dtype: enum
    default: gaussian
    options: [gaussian, eisenstein]
    option_labels: [Gaussian (square), Eisenstein (hexagonal)]
    hide: ${ 'part' if alphabet == 'gaussian' else 'none' }
-   id: angle
    label: Angle (rad)
    dtype: raw
    default: None
    hide: ${ 'none' if name == 'abba' else 'all' }

value: ${ spacetime.code(str(name), alphabet=str(alphabet),
    **({'levels':levels} if codebook == 'levels' else {'bits':bits}),
    **({'angle':angle} if name == 'abba' and angle is not None else {})) }

asserts:
- ${ codebook != 'levels' or 2 <= levels <= 64 }
- ${ codebook != 'bits' or 1 <= bits <= 60 }

templates:
    imports: from gnuradio import spacetime
    var_make: |-
        <%
            size = f'levels={levels}' if codebook == 'levels' else f'bits={bits}'
            turn = f', angle={angle}' if name == 'abba' and angle not in ('', 'None') else ''
        %>\
        self.${id} = ${id} = spacetime.code('${name}', ${size}, alphabet='${alphabet}'${turn})

documentation: |-
    Declares a code. Give its ID to the mapper, encoder, channel, decoder and BER sink.

    L1 to L6 are the lattices of Hollanti, Lahtonen and Lu for four transmit antennas; L6 (E8) is the densest. "gr_spacetime info" describes every code.

    Levels: amplitudes for each real coordinate, so 4 is 16-QAM. Only a power of two carries bits.
    Bits per Codeword: the shaped codebook of the 2^bits points of least energy. It has no LLRs.
    Angle: the turn of abba's second block; None for the default.

file_format: 1
