# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Writing into buffers
since: 2
shared:
  # The examples' usual start. World matrix 0 moves x by 10 and matrix 1 by 20, so a weight of 0.25 moves it by 17.5.
  - &blend
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
    SetFVF: D3DFVF_XYZB1
  # A row is x, y, z and the weight, and takes 16 bytes.
  - &two
    vertices: [[0, 0, 0, 0.25], [0, 1, 0, 0.25]]

rules:
  - id: writes.next-draw
    title: A write into a bound buffer shows in the next draw
    statement: >-
      After a lock with no flags, a draw reads the new bytes, and the old ones elsewhere, with no need to bind the
      buffer again. Earlier draws stay as they were. The offset of a lock counts from the start of the buffer.
    evidence: documented
    sources:
      - page: IDirect3DVertexBuffer9::Lock
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3dvertexbuffer9-lock
      - page: Performance Optimizations
        section: Using Dynamic Vertex and Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/performance-optimizations
      - &test-map-synchronisation-8
        page: Wine's d3d8 tests, visual.c
        section: test_map_synchronisation
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
      - &test-map-synchronisation-7
        page: Wine's ddraw tests, ddraw7.c
        section: test_map_synchronisation
        url: https://github.com/wine-mirror/wine/blob/master/dlls/ddraw/tests/ddraw7.c
        api: 7
    needs: []
    explains: [write]
    examples:
      - why: The second vertex gets a weight of 1, and the first stays.
        calls:
          - *blend
          - *two
          - Draw: {expect: {positions: [[17.5, 0, 0], [17.5, 1, 0]]}}
          - WriteVertices: {offset: 16, vertices: [[0, 1, 0, 1]]}
          - Draw: {expect: {positions: [[17.5, 0, 0], [10, 1, 0]]}}
      - why: New indices turn the line round.
        calls:
          - *blend
          - *two
          - SetIndices: [0, 1]
          - DrawIndexedPrimitive: {type: D3DPT_LINELIST, primitives: 1, expect: {positions: [[17.5, 0, 0], [17.5, 1, 0]]}}
          - WriteIndices: {indices: [1, 0]}
          - DrawIndexedPrimitive: {type: D3DPT_LINELIST, primitives: 1, expect: {positions: [[17.5, 1, 0], [17.5, 0, 0]]}}
      - why: Only the weight of the middle vertex is written, at byte 28. All that lies around it stays.
        since: 4
        calls:
          - *blend
          - vertices: [[0, 0, 0, 0.25], [0, 1, 0, 0.25], [0, 2, 0, 0.25]]
          - Draw: {expect: {positions: [[17.5, 0, 0], [17.5, 1, 0], [17.5, 2, 0]]}}
          - WriteVertices: {offset: 28, data: AACAPw==}  # 1.0
          - Draw: {expect: {positions: [[17.5, 0, 0], [10, 1, 0], [17.5, 2, 0]]}}
    cases:
      - {change: write, call: [draw, indexed], layout: [fvf, streams], offset: 20, draws: 3, primitives: 2, vertices: 6}
      - {label: palette, change: write, indexed: on, colour: weights, layout: declaration, draws: 3, vertices: 6}
      - {label: indices, change: write-indices, call: indexed, index_bits: [16, 32], start_index: 3, draws: 3, primitives: 2, vertices: 6}
    transitions:
      - {since: 4, way: write, call: [draw, primitive, indexed]}

  - id: writes.dynamic
    title: Dynamic buffers may be discarded and appended to
    statement: >-
      A write under D3DLOCK_DISCARD or D3DLOCK_NOOVERWRITE shows in the next draw, and leaves earlier draws as they
      were. Under D3DLOCK_NOOVERWRITE the rest of the buffer stays.
    evidence: documented
    sources:
      - page: Performance Optimizations
        section: Using Dynamic Vertex and Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/performance-optimizations
      - page: D3DLOCK
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dlock
      - *test-map-synchronisation-8
      - *test-map-synchronisation-7
    needs: []
    explains: [lock-flags]
    examples:
      - why: The first draw keeps the old vertex 0. The last finds both the new ones.
        calls:
          - *blend
          - *two
          - Draw: {count: 1, expect: {positions: [17.5, 0, 0]}}
          - WriteVertices: {flags: D3DLOCK_DISCARD, vertices: [[0, 5, 0, 1]]}
          - Draw: {count: 1, expect: {positions: [10, 5, 0]}}
          - WriteVertices: {flags: D3DLOCK_NOOVERWRITE, offset: 16, vertices: [[0, 6, 0, 0.5]]}
          - Draw: {expect: {positions: [[10, 5, 0], [15, 6, 0]]}}
    cases:
      - {change: write, lock: [discard, ring], call: [primitive, indexed], draws: 5, primitives: 2, vertices: 6}
      - {label: streams, change: write, lock: ring, layout: streams, offset: 20, indexed: [off, on], draws: 5, vertices: 4}
      - {label: indices, change: write-indices, lock: [discard, ring], call: indexed, draws: 5, primitives: 2, vertices: 6}
      - {label: frame, changes: [write, write-indices, world], lock: ring, call: indexed, index_bits: [16, 32], draws: 12, primitives: 2, vertices: 6}
    transitions:
      - {since: 4, way: [discard, nooverwrite], call: [draw, primitive, indexed]}

  - id: writes.any-usage
    title: Buffers of any usage and pool draw alike
    statement: >-
      A draw gives the same result whichever usage and pool each of its buffers has. Static and dynamic buffers may
      meet in one draw, with any offset, base vertex and start index.
    evidence: documented
    since: 4
    note: >-
      Software processing needs buffers in system memory, so its cases leave out D3DPOOL_DEFAULT. A backend is sent
      these cases only if it takes the fields `usage` and `pool`.
    sources:
      - page: D3DPOOL
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dpool
      - page: Performance Optimizations
        section: Using Dynamic Vertex and Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/performance-optimizations
      - page: Wine's d3d9 tests, visual.c
        section: test_sysmem_draw
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d8 tests, visual.c
        section: test_sysmem_draw
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
    needs: []
    explains: [usage]
    examples:
      - why: The vertices are static and the indices dynamic. The base vertex of 1 still counts.
        calls:
          - *blend
          - SetStreamSource: {pool: D3DPOOL_MANAGED, vertices: [[0, 0, 0, 1], [0, 1, 0, 0.25], [0, 2, 0, 0.25], [0, 3, 0, 1]]}
          - SetIndices: {usage: D3DUSAGE_DYNAMIC, pool: D3DPOOL_SYSTEMMEM, indices: [0, 1, 2]}
          - DrawIndexedPrimitive:
              type: D3DPT_TRIANGLELIST
              base: 1
              primitives: 1
              expect: {positions: [[17.5, 1, 0], [17.5, 2, 0], [10, 3, 0]]}
    cases:
      - &indexed
        device: hardware
        vertex_buffer: &all [static, managed, system, dynamic, dynamic-system]
        index_buffer: *all
        call: indexed
        start: 5
        base: 3
        start_index: 3
        primitives: 1
        vertices: 4
      - {<<: *indexed, device: software, vertex_buffer: &in-memory [managed, system, dynamic-system], index_buffer: *in-memory}
      - {label: streams, device: hardware, layout: streams, vertex_buffer: *all, other_buffers: *all, offset: 20, start: 2, vertices: 4}
      - {<<: *indexed, label: streams, layout: streams, vertex_buffer: [static, dynamic-system], other_buffers: [static, dynamic-system], index_buffer: [static, dynamic-system], offset: 20}
      - {label: zero-stride, device: hardware, layout: declaration, constant: weights, normals: off, vertex_buffer: [static, dynamic-system], other_buffers: *all, vertices: 4}
      - {<<: *indexed, label: written, changes: [write, write-indices], draws: 4, vertex_buffer: *all, index_buffer: [managed, system]}
      - {<<: *indexed, label: vertex-ring, change: write, lock: ring, draws: 4, vertex_buffer: &dynamic [dynamic, dynamic-system], index_buffer: [static, system]}
      - {<<: *indexed, label: index-ring, change: write-indices, lock: ring, draws: 4, vertex_buffer: [static, system], index_buffer: *dynamic}

  - id: writes.valid-usage
    title: A buffer's usage must suit its pool and its locks
    statement: >-
      The caller must not put a dynamic buffer in D3DPOOL_MANAGED, and may lock only a dynamic buffer with
      D3DLOCK_DISCARD or D3DLOCK_NOOVERWRITE. The sources of ProcessVertices must be in system memory.
    evidence: documented
    since: 4
    sources:
      - page: D3DPOOL
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dpool
      - page: D3DLOCK
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dlock
      - page: Processing Vertex Data
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/processing-vertex-data
    needs: []
    examples:
      - why: The buffer is static, and is discarded.
        refused: true
        calls:
          - *blend
          - SetStreamSource: {<<: *two, usage: D3DUSAGE_WRITEONLY}
          - WriteVertices: {flags: D3DLOCK_DISCARD, vertices: [[0, 5, 0, 1]]}
          - Draw: {count: 1}

  - id: writes.bounds
    title: A write must lie within its buffer
    statement: The caller must lock a buffer that exists, and no bytes past its end.
    evidence: documented
    note: The page does not say so outright; it follows from locking a range of the buffer's data.
    sources:
      - page: IDirect3DVertexBuffer9::Lock
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3dvertexbuffer9-lock
    needs: []
    examples:
      - why: The buffer holds 32 bytes.
        refused: true
        calls:
          - *blend
          - *two
          - WriteVertices: {offset: 32, vertices: [[0, 2, 0, 1]]}
          - Draw

  - id: writes.discarded
    title: Bytes that were discarded and not written again
    statement: >-
      D3DLOCK_DISCARD discards the whole buffer, whatever range is locked. No source says what the other bytes then
      hold.
    evidence: undefined
    sources:
      - page: D3DLOCK
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dlock
      - page: Performance Optimizations
        section: Using Dynamic Vertex and Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/performance-optimizations
      - page: Wine's d3d9 tests, device.c
        section: test_pinned_buffers
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
    needs: [blending]
    runtimes: Wine 10.0 and DXVK 2.6 keep them on a software device, and gave zeros on a hardware one.
    windows:
      says: >-
        Wine's tests assert that on a software device a dynamic buffer still holds its bytes after a discard. They read
        them through the lock, and do not draw them. Nothing is known of a hardware device.
      does: drawn; kept
      cases: example=2
    examples:
      - why: Only vertex 0 is written, and vertex 1 is drawn. Zeros would be a vertex at the origin with a weight of 0.
        device: hardware
        calls: &discard
          - *blend
          - *two
          - Draw: {count: 1, expect: {drawn: {positions: [17.5, 0, 0]}}}
          - WriteVertices: {flags: D3DLOCK_DISCARD, vertices: [[0, 5, 0, 1]]}
          - Draw: {start: 1, expect: {kept: {positions: [17.5, 1, 0]}, zeros: {positions: [20, 0, 0]}}}
      - why: The same on a software device.
        device: software
        calls: *discard

  - id: writes.overwritten
    title: Overwriting what a draw may still need
    statement: >-
      Under D3DLOCK_NOOVERWRITE the caller must leave alone what was drawn since the last lock without that flag,
      unless a query has shown the draw to be finished. Otherwise that draw may read the old bytes or the new.
    evidence: undefined
    sources:
      - page: D3DLOCK
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dlock
      - page: Performance Optimizations
        section: Using Dynamic Vertex and Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/performance-optimizations
      - page: Wine's d3d9 tests, visual.c
        section: test_map_synchronisation
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    needs: [blending]
    runtimes: The first draw read the old bytes on Wine 10.0, and the new on DXVK 2.6.
    windows:
      says: >-
        Wine's tests assert that a long draw sees the write that follows it, except on WARP. A short one may be over
        by then.
    examples:
      - why: The first draw may see the write that follows it. The second draw must.
        device: hardware
        calls:
          - *blend
          - *two
          - Draw: {count: 1, expect: {old: {positions: [17.5, 0, 0]}, new: {positions: [10, 5, 0]}}}
          - WriteVertices: {flags: D3DLOCK_NOOVERWRITE, vertices: [[0, 5, 0, 1]]}
          - Draw: {count: 1, expect: {new: {positions: [10, 5, 0]}}}
