"""How large an input may be. docs/scenes.md lists these, with the limits on text."""

MAX_BUFFER_BYTES = 256 << 20  # of one vertex buffer, or one file of a model
MAX_TOTAL_BYTES = 1 << 30  # of all the buffers of a scene or a model
MAX_VERTICES = 4_194_304  # of a model, or over all draws of a scene or a test vector
MAX_CALLS = 100_000  # of a scene
MAX_C_TEXT_BYTES = 4 << 20  # of a scene with C's comments or punctuation, which is read twice
MAX_C_EXPRESSION = 500  # characters
MAX_ACCESSOR_NUMBERS = 6 * MAX_VERTICES  # enough for two triangles a vertex
MAX_NODE_POSES = 50_000_000  # the keys of a model's animations, times the matrices of one pose

# Of a .x file. docs/models.md lists these.
MAX_X_BYTES = 64 << 20  # compressed, and uncompressed too
MAX_X_BLOCKS = 65_536  # compressed ones; DirectX writes 32 KiB in each
MAX_X_NESTING = 256  # of objects, such as frames in frames
MAX_X_OBJECTS = 200_000  # templates and references included
MAX_X_TOKENS = 2_000_000  # braces and strings; in the binary form also names and lists of numbers
MAX_X_MESHES = 1024  # skinned ones
MAX_X_ANIMATION_SETS = 4096
MAX_X_KEYS = 1_000_000  # of all its animation sets

# Of a trace. docs/traces.md lists these.
MAX_BLOCK_BYTES = 32 << 20  # of a snappy block or a zstd frame; apitrace writes 1 and 2 MiB
MAX_EVENT_BYTES = 2 << 20  # of the arguments of one call, without its blobs and strings
MAX_NESTING = 32  # of arrays and structs
MAX_MEMBERS = 256  # of a struct, or the arguments of a call
MAX_SIGNATURES = 20_000  # of calls, structs, enums, bitmasks or stack frames, each
MAX_OPEN_CALLS = 1_000  # that have begun and not returned
MAX_OBJECTS = 200_000  # buffers, declarations or state blocks, each
MAX_DEVICES = 1_000
