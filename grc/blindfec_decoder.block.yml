id: blindfec_decoder
label: Blind FEC Decoder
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
    default: '0'
-   id: code
    label: Code File or Name
    dtype: file_open
    default: ''
    hide: ${ 'none' if code else 'part' }
-   id: emit
    label: Output
    dtype: enum
    default: 'message'
    options: [message, codewords, frames]
    option_labels: [Message bits, Codewords, Frames (bytes)]
-   id: output
    label: Frame File
    dtype: file_save
    default: ''
    hide: ${ 'none' if output else 'part' }
-   id: packed
    label: Bits per Byte
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['1', '8 (packed)']
    hide: ${ 'all' if emit == 'frames' else 'none' if packed else 'part' }
-   id: failed
    label: Failed Frames
    dtype: enum
    default: 'keep'
    options: [keep, mark, drop]
    option_labels: [Keep, Keep and tag, Drop]
    hide: ${ 'all' if emit == 'frames' else 'part' }
-   id: info_positions
    label: Message Positions
    dtype: string
    default: ''
    hide: ${ 'part' if emit == 'message' else 'all' }
-   id: hold
    label: Without a Code
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Hold frames, Pass frames on]
    hide: ${ 'part' if code else 'none' }
-   id: memory
    label: Memory (MB)
    dtype: real
    default: '256'
    hide: ${ 'part' if hold else 'all' }
-   id: spool
    label: Spool (MB)
    dtype: real
    default: '4096'
    hide: ${ 'part' if hold else 'all' }
-   id: save_held
    label: Held Frames at Stop
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Save in TMPDIR, Discard]
    hide: ${ 'part' if hold else 'all' }
-   id: iterations
    label: Iterations
    dtype: int
    default: '0'
    hide: part
-   id: jobs
    label: Threads
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: ${ input_type.port }
    vlen: ${ max(n // (8 if input_type == 'packed' else 1), 1) }
    optional: true
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: code
    optional: true

outputs:
-   domain: stream
    dtype: byte
    optional: true
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: status
    optional: true

asserts:
- ${ 0 <= n <= 131072 }
- ${ input_type != 'packed' or n % 8 == 0 }
- ${ memory >= 0 and spool >= 0 }
- ${ iterations >= 0 and jobs > 0 }

templates:
  imports: |-
    from gnuradio import blindfec
  make: |-
    blindfec.decoder(
        ${n}, ${code}, emit='${emit}', info_positions=${info_positions}, hold=${hold},
        memory=${memory}, spool=${spool}, iterations=${iterations}, jobs=${jobs},
        input_type='${input_type}', packed=${packed}, failed='${failed}', save_held=${save_held},
        output=${output})
  callbacks:
  - set_code(${code})

documentation: |-
    Decodes soft symbols (positive for bit 1) with a given code or link, or with the one that a Code Recovery Sink sends.

    Codeword Length: the length of the input vectors or PDUs. With 0 the input is a plain stream, which the code's framing cuts, following slips.
    Code File or Name: a code file, a matrix file, or a name that `blindfec info` lists. Empty waits for the code port.
    Output: Frames gives what passes the whole link as packed bytes, without marker, parity or CRC.
    Frame File: the frames that passed, as .hex, .kiss or .jsonl.
    Message Positions: first, last or ranges. Empty takes the code's own, or else the earliest information set.
    Without a Code: Hold keeps frames, in Memory and then in a Spool on disk, until the code is complete or the sink ends. Pass sends them on at once, decoded with the best code so far or as hard decisions.
    Iterations: 0 leaves the limit to the decoder.

    out: each frame tagged packet_len, and with the input's tags. Keep and tag adds the tag failed.
    pdus: the same bits, with decoded, success, iterations and corrected added to the input's metadata.
    status: a dictionary with frames, failed, undecoded, corrected, backlog and code; or with error.

file_format: 1
