id: blindfec_soft_framer
label: Soft Framer
category: '[Blind FEC]'
flags: [python]

parameters:
-   id: input_type
    label: Input Type
    dtype: enum
    default: 'float'
    options: [float, complex, byte, int8, packed]
    option_labels: [Float, Complex, 'Byte (a bit, or offset binary)', Signed byte, Packed bytes]
    option_attributes:
        port: [float, complex, byte, byte, byte]
    hide: part
-   id: n
    label: Codeword Length
    dtype: int
    default: '648'
-   id: by
    label: Frame By
    dtype: enum
    default: 'offset'
    options: [offset, marker, tag]
    option_labels: [Length and offset, Marker, Stream tag]
-   id: offset
    label: Offset
    dtype: int
    default: '0'
    hide: ${ 'none' if by == 'offset' else 'all' }
-   id: sync
    label: Marker
    dtype: string
    default: '0x1ACFFC1D'
    hide: ${ 'none' if by == 'marker' else 'all' }
-   id: tag
    label: Tag Name
    dtype: string
    default: 'syncword'
    hide: ${ 'none' if by == 'tag' else 'all' }
-   id: period
    label: Period
    dtype: int
    default: '0'
    hide: ${ 'part' if by != 'tag' else 'all' }
-   id: gap
    label: Gap
    dtype: int
    default: '0'
    hide: ${ 'part' if by != 'offset' else 'all' }
-   id: words
    label: Words per Frame
    dtype: int
    default: '1'
    hide: ${ 'part' if by != 'offset' else 'all' }
-   id: descramble
    label: Descramble
    dtype: string
    default: ''
    hide: ${ 'none' if descramble else 'part' }
-   id: invert
    label: Invert
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if by != 'marker' else 'all' }
-   id: differential
    label: Differential
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: ${ input_type.port }

outputs:
-   domain: stream
    dtype: float
    vlen: ${ n }
-   domain: message
    id: status
    optional: true

asserts:
- ${ 0 < n <= 131072 }
- ${ offset >= 0 and gap >= 0 and words > 0 }
- ${ period == 0 or period >= n }
- ${ by != 'marker' or len(sync) > 0 }
- ${ by != 'tag' or len(tag) > 0 }

templates:
  imports: |-
    from gnuradio import blindfec
  make: |-
    blindfec.soft_framer(
        ${n},
    % if by == 'offset':
        offset=${offset}, period=${period}, invert=${invert},
    % elif by == 'marker':
        sync=${sync}, period=${period}, gap=${gap}, words=${words},
    % else:
        tag=${tag}, gap=${gap}, words=${words}, invert=${invert},
    % endif
        differential=${differential}, descramble=${descramble}, input_type='${input_type}')

documentation: |-
    Cuts a stream of soft symbols (positive for bit 1) into vectors, one codeword each. Stream tags go to the word that holds them.

    Length and offset: a word starts at Offset, and every Period symbols after it (0: back to back).
    Marker: words start Gap symbols after each marker, given as bits or as 0xHEX. The marker is followed through slips and also gives the polarity. Give the Period between markers if it is fixed.
    Stream tag: words start Gap symbols after each tagged symbol, as Correlate Access Code - Tag marks them.

    Descramble: a name such as ccsds, dvb or pn9, a polynomial or a file. The sequence restarts with each marker, tag or word.
    Differential: the stream sends a change of level for a 1.

file_format: 1
