id: spacetime_code
label: Space-Time Code
category: '[Space-Time]'
flags: [show_id, python]

parameters:
-   id: source
    label: Source
    dtype: enum
    default: catalogue
    options: [catalogue, file]
    option_labels: [Catalogue, File]
    hide: part
-   id: name
    label: Code
    dtype: enum
    default: L6
    options: [L1, L2, L3, L4, L5, L6, L2-multiblock, quaternion8, dast, golden, perfect4, icosian,
        icosian-punctured, abba, jafarkhani, alamouti, ostbc3, ostbc4, ostbc3-half, ostbc4-half,
        vblast, vblast3, vblast4, vblast8, siso]
    hide: ${ 'all' if source == 'file' else 'none' }
-   id: path
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: codebook
    label: Codebook
    dtype: enum
    default: levels
    options: [levels, bits]
    option_labels: [Square QAM, Spherically shaped]
    hide: ${ 'all' if source == 'file' else 'part' }
-   id: file_codebook
    label: Codebook
    dtype: enum
    default: saved
    options: [saved, levels, bits]
    option_labels: [As saved, Square QAM, Spherically shaped]
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: levels
    label: Levels
    dtype: int
    default: '4'
    hide: ${ 'none' if (file_codebook if source == 'file' else codebook) == 'levels' else 'all' }
-   id: bits
    label: Bits per Codeword
    dtype: int
    default: '16'
    hide: ${ 'none' if (file_codebook if source == 'file' else codebook) == 'bits' else 'all' }
-   id: alphabet
    label: Alphabet
    dtype: enum
    default: gaussian
    options: [gaussian, eisenstein]
    option_labels: [Gaussian (square), Eisenstein (hexagonal)]
    hide: ${ 'all' if source == 'file' else 'part' if alphabet == 'gaussian' else 'none' }
-   id: angle
    label: Angle (rad)
    dtype: raw
    default: None
    hide: ${ 'none' if source != 'file' and name == 'abba' else 'all' }
-   id: rows
    label: Rows Are
    dtype: enum
    default: antennas
    options: [antennas, time]
    option_labels: [Antennas, Time slots]
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: shape
    label: Matrix Shape
    dtype: raw
    default: None
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: axis
    label: Matrices on Axis
    dtype: enum
    default: auto
    options: [auto, first, last]
    option_labels: [From the shape, First, Last]
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: variable
    label: Variable
    dtype: string
    default: ''
    hide: ${ 'part' if source == 'file' else 'all' }

value: ${ spacetime.load_code(path, rows=str(rows), shape=shape,
    axis=None if axis == 'auto' else str(axis), variable=variable or None,
    levels=levels if file_codebook == 'levels' else None,
    bits=bits if file_codebook == 'bits' else None)
    if source == 'file' else spacetime.code(str(name), alphabet=str(alphabet),
    **({'levels':levels} if codebook == 'levels' else {'bits':bits}),
    **({'angle':angle} if name == 'abba' and angle is not None else {})) }

asserts:
- ${ (file_codebook if source == 'file' else codebook) != 'levels' or 2 <= levels <= 64 }
- ${ (file_codebook if source == 'file' else codebook) != 'bits' or 1 <= bits <= 60 }
- ${ source != 'file' or path != '' }

templates:
    imports: from gnuradio import spacetime
    var_make: |-
        <%
            sizes = {'saved': '', 'levels': f', levels={levels}', 'bits': f', bits={bits}'}
            turn = f', angle={angle}' if name == 'abba' and angle not in ('', 'None') else ''
            layout = ", rows='time'" if rows == 'time' else ''
            layout += f', shape=({shape})' if shape not in ('', 'None') else ''
            layout += f", axis='{axis}'" if axis != 'auto' else ''
            layout += f', variable={variable}' if variable() else ''
        %>\
        % if source == 'file':
        self.${id} = ${id} = spacetime.load_code(${path}${sizes[file_codebook]}${layout})\
        % else:
        self.${id} = ${id} = spacetime.code('${name}'${sizes[codebook]}, alphabet='${alphabet}'${turn})\
        % endif

documentation: |-
    Declares a code. Give its ID to the mapper, encoder, channel, decoder and BER sink.

    L1 to L6 are the lattices of Hollanti, Lahtonen and Lu for four transmit antennas; L6 (E8) is the densest. "gr_spacetime info" describes every code.

    Levels: amplitudes for each real coordinate, so 4 is 16-QAM. Only a power of two carries bits.
    Bits per Codeword: the shaped codebook of the 2^bits points of least energy. It has no LLRs.
    Angle: the turn of abba's second block; None for the default.

    File: a code from "gr_spacetime design" or save_code, or basis matrices in .npy, .npz, .mat or text. It is read each time the flowgraph starts. A relative path starts from the working folder, so prefer a full one.
    As saved: the levels or bits in the file, or 4 levels if it has none.
    Matrix Shape: (rows, columns), for a flat list of numbers.
    Matrices on Axis: for a 3-D array whose shape does not tell.
    Variable: the array to take from a .npz or .mat file that has several.

file_format: 1
