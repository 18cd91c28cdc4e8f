id: blindfec_recovery_sink
label: Code Recovery Sink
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
-   id: k
    label: Message Length
    dtype: int
    default: '0'
    hide: ${ 'none' if k else 'part' }
-   id: sync
    label: Marker
    dtype: string
    default: ''
    hide: ${ 'all' if n else 'none' if sync else 'part' }
-   id: method
    label: Method
    dtype: enum
    default: 'auto'
    options: [auto, gev, dar, edcsdar, bfs, canteaut-chabaud, revised-canteaut-chabaud, yu]
    option_labels: [Automatic, GEV, DAR, EDCSDAR, Brute force, Canteaut-Chabaud, Revised Canteaut-Chabaud, Yu]
-   id: time_limit
    label: Time Limit (s)
    dtype: real
    default: '120'
-   id: output
    label: Code File
    dtype: file_save
    default: ''
    hide: ${ 'none' if output else 'part' }
-   id: report
    label: Report (.html)
    dtype: file_save
    default: ''
    hide: ${ 'none' if report else 'part' }
-   id: catalog
    label: Use Catalogue
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: memory
    label: Memory (MB)
    dtype: real
    default: '128'
    hide: part
-   id: jobs
    label: Threads
    dtype: int
    default: '0'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: eliminations
    label: Eliminations (N_GE)
    category: Paper
    dtype: raw
    default: 'None'
    hide: part
-   id: rounds
    label: Rounds (N_iter)
    category: Paper
    dtype: raw
    default: 'None'
    hide: part
-   id: t1
    label: Threshold t1
    category: Paper
    dtype: raw
    default: 'None'
    hide: part
-   id: t2
    label: Threshold t2
    category: Paper
    dtype: raw
    default: 'None'
    hide: part
-   id: selected_frames
    label: Selected Frames (M_s)
    category: Paper
    dtype: raw
    default: 'None'
    hide: part
-   id: noise_variance
    label: Noise Variance
    category: Paper
    dtype: raw
    default: 'None'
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
    id: reset
    optional: true

outputs:
-   domain: message
    id: code
    optional: true
-   domain: message
    id: status
    optional: true

asserts:
- ${ 0 <= n <= 131072 }
- ${ input_type != 'packed' or n % 8 == 0 }
- ${ k >= 0 and (n == 0 or k < n) }
- ${ time_limit > 0 and memory > 0 and jobs >= 0 and seed >= 0 }
- ${ all(value is None or value > 0 for value in (eliminations, rounds, selected_frames, noise_variance)) }
- ${ all(value is None or value >= 0 for value in (t1, t2)) }

templates:
  imports: |-
    from gnuradio import blindfec
  make: |-
    blindfec.recovery_sink(
        ${n}, ${k}, '${method}', output=[${output}, ${report}], time_limit=${time_limit},
        memory=${memory}, sync='' if ${n} else ${sync}, catalog=${catalog}, seed=${seed}, jobs=${jobs},
        eliminations=${eliminations}, rounds=${rounds}, t1=${t1}, t2=${t2},
        selected_frames=${selected_frames}, noise_variance=${noise_variance}, input_type='${input_type}')

documentation: |-
    Finds the unknown error-correcting code, or the whole link, in soft symbols (positive for bit 1), on a thread of its own.

    Codeword Length: the length of the input vectors or PDUs. With 0 the input is a plain stream, and every layer of the link is searched for.
    Message Length, Threads: 0 leaves the choice to the search.
    Time Limit: for one search. New frames start another, until the code is complete.
    Memory: how much of the best frames, or of the latest symbols of a stream, is kept.
    Code File: .json holds all that a decoder needs, and .alist holds H alone.
    Paper: the settings of GEV, DAR and EDCSDAR, with t1, t2 and the variance at amplitude 1. None chooses a value that works.

    reset: any message forgets the symbols and the result, as after retuning.
    code: the best code or link so far, for the Blind FEC Decoder.
    status: a dictionary with status (complete, partial or none), reason, n, k, checks and more; or with error.

file_format: 1
