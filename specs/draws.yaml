# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Whole draws
since: 2
shared:
  # The examples' usual start. World matrix 0 moves x by 10 and matrix 1 by 20, so a weight of 0.25 moves it by 17.5.
  - &blend
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
    SetFVF: D3DFVF_XYZB1
  # Vertex i has y = i. A row is x, y, z and the weight.
  - &four
    vertices: [[0, 0, 0, 0.25], [0, 1, 0, 0.25], [0, 2, 0, 0.5], [0, 3, 0, 1]]

rules:
  - id: draws.primitive-types
    title: Every vertex of every kind of primitive is blended
    statement: >-
      DrawPrimitive blends each vertex that its primitives take, from its start vertex on. n lines take 2n vertices,
      or n + 1 in a strip. n triangles take 3n, or n + 2 in a strip or a fan.
    evidence: documented
    note: No page ties blending to a kind of primitive.
    sources:
      - page: IDirect3DDevice9::DrawPrimitive
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawprimitive
      - page: D3DPRIMITIVETYPE
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dprimitivetype
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: IDirect3DDevice8::DrawPrimitive (Windows CE .NET)
        section: Parameters
        url: https://learn.microsoft.com/en-us/previous-versions/ms889295(v=msdn.10)
        api: 8
      - page: Calling Vertex Buffer Rendering Methods (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_4nfo.content.htm
        api: 7
      - page: CONST_D3DPRIMITIVETYPE (DirectX 7, Visual Basic)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/vbimref_6u76.content.htm
        api: 7
    needs: []
    explains: [DrawPrimitive, [call, primitive-type], [DrawPrimitive, DrawIndexedPrimitive, primitive-type]]
    examples:
      - why: Two triangles in a strip take four vertices, each with its own weight.
        calls:
          - *blend
          - *four
          - DrawPrimitive:
              {type: D3DPT_TRIANGLESTRIP, primitives: 2, expect: {positions: [[17.5, 0, 0], [17.5, 1, 0], [15, 2, 0], [10, 3, 0]]}}
      - why: The hub of a fan is its start vertex.
        calls:
          - *blend
          - *four
          - DrawPrimitive:
              {type: D3DPT_TRIANGLEFAN, start: 1, primitives: 1, expect: {positions: [[17.5, 1, 0], [15, 2, 0], [10, 3, 0]]}}
    cases:
      - {call: primitive, primitive: &all [pointlist, linelist, linestrip, trianglelist, trianglestrip, trianglefan], start: 3, vertices: 9}
      - {label: palette, call: primitive, mode: [0weights, 3weights], indexed: on, primitive: [trianglelist, trianglestrip], vertices: 9}
      - {label: tweening, call: primitive, mode: tweening, layout: streams, start: 3, vertices: 6}
      - {label: exact, device: hardware, call: primitive, primitive: *all, matrices: exact, weights: exact, start: 1, vertices: 4, core: true}

  - id: draws.index-buffer
    title: An indexed draw blends the vertices that its indices name
    statement: >-
      DrawIndexedPrimitive fetches one vertex for each index, from every stream. An index is an unsigned number of 16
      or 32 bits, as the buffer's format says.
    evidence: documented
    note: >-
      No page gives any index a special meaning, so 0xFFFF names a vertex wherever MaxVertexIndex allows it. Wine's
      tests assert that of a strip on Windows, and count WARP as broken because it does otherwise.
    sources:
      - page: IDirect3DDevice9::DrawIndexedPrimitive
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitive
      - page: Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/index-buffers
      - page: Rendering from Vertex and Index Buffers
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/rendering-from-vertex-and-index-buffers
      - page: Wine's d3d9 tests, visual.c
        section: test_max_index16
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d8 tests, visual.c
        section: test_max_index16
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
      - &parameters-7
        page: IDirect3DDevice7::DrawIndexedPrimitiveVB (DirectX 7)
        section: Parameters
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imref_1mas.content.htm
        api: 7
    needs: []
    explains:
      - DrawIndexedPrimitive
      - [DrawIndexedPrimitive, large-index]
      - [DrawIndexedPrimitive, index32]
    examples:
      - why: The indices name vertices 3, 0 and 2.
        calls:
          - *blend
          - *four
          - SetIndices: [3, 0, 2]
          - DrawIndexedPrimitive:
              {type: D3DPT_TRIANGLELIST, primitives: 1, expect: {positions: [[10, 3, 0], [17.5, 0, 0], [15, 2, 0]]}}
      - why: The same with 32 bits an index.
        calls:
          - *blend
          - *four
          - SetIndices: {indices: [3, 0, 2], format: D3DFMT_INDEX32}
          - DrawIndexedPrimitive:
              {type: D3DPT_TRIANGLELIST, primitives: 1, expect: {positions: [[10, 3, 0], [17.5, 0, 0], [15, 2, 0]]}}
    cases:
      - {call: indexed, primitive: &joined [linelist, linestrip, trianglelist, trianglestrip, trianglefan], index_bits: [16, 32], vertices: 8}
      - {label: palette, call: indexed, mode: [0weights, 3weights], indexed: on, layout: [fvf, streams], vertices: 8}
      - {label: tweening, call: indexed, mode: tweening, layout: streams, offset: 20, padding: 12, vertices: 8}
      - {label: rebound, call: indexed, change: index-buffer, draws: 3, vertices: 8}
      - {label: top-16-bit, device: hardware, call: indexed, mode: 1weights, normals: off, primitive: trianglestrip, start: [32764, 65528], vertices: 8}
      - {label: past-65536, device: hardware, call: indexed, mode: 1weights, normals: off, index_bits: 32, start: 65532, vertices: 8}
      - {label: thousand-triangles, device: hardware, call: indexed, primitives: 1000, vertices: 600}
      - {label: whole-palette, device: software, call: indexed, indexed: on, palette: 256, primitives: 128, vertices: 256}

  - id: draws.base-vertex
    title: The base vertex is added to every index
    statement: >-
      An indexed draw fetches vertex BaseVertexIndex + index, in every stream. The sum is not limited to the size of
      an index. MinVertexIndex moves nothing.
    evidence: documented
    note: These pages show only a positive base. The cases with a negative one rest on draws.negative-base.
    sources:
      - page: Rendering from Vertex and Index Buffers
        section: Scenario 4
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/rendering-from-vertex-and-index-buffers
      - page: IDirect3DDevice9::DrawIndexedPrimitive
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitive
      - &remarks-8
        page: IDirect3DDevice8::DrawIndexedPrimitive (Windows CE .NET)
        section: Remarks
        url: https://learn.microsoft.com/en-us/previous-versions/ms889293(v=msdn.10)
        api: 8
      - *parameters-7
    needs: []
    explains: [[DrawIndexedPrimitive, base], [DrawIndexedPrimitive, min-index]]
    examples:
      - why: A base of 1 makes the indices name vertices 3, 1 and 2.
        calls:
          - *blend
          - *four
          - SetIndices: [2, 0, 1]
          - DrawIndexedPrimitive:
              {type: D3DPT_TRIANGLELIST, base: 1, primitives: 1, expect: {positions: [[10, 3, 0], [17.5, 1, 0], [15, 2, 0]]}}
      - why: A base of -5 makes them name vertices 3, 0 and 2.
        calls:
          - *blend
          - *four
          - SetIndices: [8, 5, 7]
          - DrawIndexedPrimitive:
              type: D3DPT_TRIANGLELIST
              base: -5
              min_index: 5
              primitives: 1
              expect: {positions: [[10, 3, 0], [17.5, 0, 0], [15, 2, 0]]}
    cases:
      - {call: indexed, base: [5, 2, -3, -40000], layout: [fvf, streams], start: 5, vertices: 8}
      - {label: fan, call: indexed, primitive: trianglefan, index_bits: 32, base: [2, -70000], start: 5, vertices: 8}
      - {label: palette, call: indexed, indexed: on, base: [2, -3], start: 5, offset: 20, vertices: 8}
      - {label: moving, call: indexed, change: range, draws: 4, start: 5, base: 5, vertices: 8}
      - {label: past-65536, device: hardware, call: indexed, mode: 1weights, normals: off, base: 65530, start: 65532, vertices: 8}

  - id: draws.negative-base
    title: The base vertex may be negative
    statement: BaseVertexIndex is signed. Only its sum with an index must not be negative.
    evidence: documented
    since: 3
    note: >-
      No page for applications shows a negative base. Those for drivers do: the field became signed in Direct3D 9, and
      its twin for transformed vertices is said to be negative at times. They say nothing of what software vertex
      processing does with one.
    sources:
      - page: D3DHAL_DP2DRAWINDEXEDPRIMITIVE
        section: BaseVertexIndex
        url: https://learn.microsoft.com/en-us/windows-hardware/drivers/ddi/d3dhal/ns-d3dhal-_d3dhal_dp2drawindexedprimitive
      - page: D3DHAL_DP2DRAWINDEXEDPRIMITIVE2
        section: BaseVertexOffset
        url: https://learn.microsoft.com/en-us/windows-hardware/drivers/ddi/d3dhal/ns-d3dhal-_d3dhal_dp2drawindexedprimitive2
    hardware_only: true
    needs: []
    explains: [[DrawIndexedPrimitive, negative-base]]
    examples:
      - why: A base of -1 makes the indices name vertices 2, 0 and 1.
        device: hardware
        calls:
          - *blend
          - *four
          - SetIndices: [3, 1, 2]
          - DrawIndexedPrimitive:
              type: D3DPT_TRIANGLELIST
              base: -1
              min_index: 1
              primitives: 1
              expect: {positions: [[15, 2, 0], [17.5, 0, 0], [17.5, 1, 0]]}

  - id: draws.start-index
    title: The start index counts indices
    statement: An indexed draw reads its indices from number StartIndex on, whatever their size.
    evidence: documented
    sources:
      - page: Rendering from Vertex and Index Buffers
        section: Scenario 3
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/rendering-from-vertex-and-index-buffers
      - page: IDirect3DDevice9::DrawIndexedPrimitive
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitive
      - page: Wine's d3d8 tests, visual.c
        section: test_sysmem_draw
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
      - page: Calling Vertex Buffer Rendering Methods (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_4nfo.content.htm
        api: 7
    needs: []
    explains: [[DrawIndexedPrimitive, start-index]]
    examples:
      - why: The first index is passed over.
        calls:
          - *blend
          - *four
          - SetIndices: [1, 3, 0, 2]
          - DrawIndexedPrimitive:
              {type: D3DPT_TRIANGLELIST, start_index: 1, primitives: 1, expect: {positions: [[10, 3, 0], [17.5, 0, 0], [15, 2, 0]]}}
    cases:
      - {call: indexed, start_index: [1, 6], index_bits: [16, 32], primitive: [trianglelist, trianglefan], vertices: 8}
      - {label: past-65536, device: hardware, call: indexed, start_index: 65539, vertices: 8}

  - id: draws.user-memory
    title: The UP draws blend the vertices that they are given
    statement: >-
      DrawPrimitiveUP and DrawIndexedPrimitiveUP take stream 0, and the latter its indices, from their arguments and
      not from what is bound. The indices count from the start of the data, whatever MinVertexIndex is. The caller
      must use no other stream, and a stride that is not 0.
    evidence: documented
    note: >-
      Wine's tests show Windows taking a UP draw whose layout has a colour in another stream, with no buffer. vblend
      keeps to the pages, and refuses it.
    sources:
      - page: IDirect3DDevice9::DrawPrimitiveUP
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawprimitiveup
      - page: IDirect3DDevice9::DrawIndexedPrimitiveUP
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitiveup
      - page: Wine's d3d9 tests, visual.c
        section: test_drawindexedprimitiveup
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d9 tests, visual.c
        section: test_color_vertex
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d8 tests, visual.c
        section: test_drawindexedprimitiveup
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
      - page: IDirect3DDevice7::DrawIndexedPrimitive (DirectX 7)
        section: Parameters
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imref_8j6s.content.htm
        api: 7
    needs: []
    explains: [DrawPrimitiveUP, DrawIndexedPrimitiveUP, [DrawIndexedPrimitiveUP, index32]]
    examples:
      - why: The line is of the two vertices in the call.
        calls:
          - *blend
          - *four
          - DrawPrimitiveUP:
              type: D3DPT_LINELIST
              primitives: 1
              vertices: [[0, 7, 0, 0.25], [0, 8, 0, 1]]
              expect: {positions: [[17.5, 7, 0], [10, 8, 0]]}
      - why: Index 1 is the second vertex of the data, though MinVertexIndex is 1.
        calls:
          - *blend
          - DrawIndexedPrimitiveUP:
              <<: *four
              type: D3DPT_TRIANGLELIST
              min_index: 1
              primitives: 1
              indices: [3, 1, 2]
              expect: {positions: [[10, 3, 0], [17.5, 1, 0], [15, 2, 0]]}
    cases:
      - {call: up, primitive: *all, vertices: 6}
      - {label: indexed, call: indexed-up, primitive: *joined, start: 3, vertices: 8}
      - {label: 32-bit, call: indexed-up, index_bits: 32, start: [0, 3], vertices: 8}
      - {label: padded, call: [up, indexed-up], layout: declaration, offset: 20, padding: 12, draws: 2, vertices: 6}
      - {label: palette, call: [up, indexed-up], indexed: on, vertices: 6}
      - {label: tweening, call: [up, indexed-up], mode: tweening, layout: declaration, vertices: 6}
      # Each of these has several megabytes, which is more than the ring that most layers copy user memory into.
      - {since: 4, label: megabytes, device: hardware, call: up, layout: declaration, padding: 216, vertices: 9000}
      - {since: 4, label: megabytes-indexed, call: indexed-up, start: [0, 50000], vertices: 15000, junk: attributes, change: world, draws: 2}

  - id: draws.user-padded-fvf
    title: A UP draw steps by its stride, even with an FVF
    statement: In user memory an FVF vertex may be followed by bytes that the FVF does not describe.
    evidence: de-facto
    sources:
      - page: Wine's d3d9 tests, visual.c
        section: test_color_vertex
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d8 tests, visual.c
        section: test_color_vertex
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
    hardware_only: true
    needs: []
    examples:
      - why: The second vertex is at byte 20. At byte 12, where the FVF ends, there are zeros.
        calls:
          SetFVF: D3DFVF_XYZ
          DrawPrimitiveUP:
            type: D3DPT_POINTLIST
            primitives: 2
            stride: 20
            vertices: [[1, 0, 0], [2, 3, 4]]
            expect: {positions: [[1, 0, 0], [2, 3, 4]]}

  - id: draws.user-unbinds
    title: A UP draw unbinds what it stood in for
    statement: >-
      After either UP draw, stream 0 has no buffer. After DrawIndexedPrimitiveUP there is no index buffer either.
      Nothing else is unbound.
    evidence: documented
    note: The pages name what is unbound; that the rest stays follows from their naming nothing else.
    sources:
      - page: IDirect3DDevice9::DrawPrimitiveUP
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawprimitiveup
      - page: IDirect3DDevice9::DrawIndexedPrimitiveUP
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitiveup
      - page: Wine's d3d9 tests, device.c
        section: test_draw_primitive
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Wine's d3d8 tests, device.c
        section: test_draw_primitive
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/device.c
        api: 8
    needs: []
    explains: [[earlier-draws, earlier-up-draw]]
    examples:
      - why: DrawPrimitiveUP unbinds stream 0 alone.
        calls:
          - *blend
          - *four
          - SetStreamSource: {stream: 1, data: AAAAAA==, stride: 4}
          - SetIndices: [0, 1, 2]
          - GetStreamSource: {stream: 0, expect: {value: 1}}
          - DrawPrimitiveUP: {<<: *four, type: D3DPT_TRIANGLELIST, primitives: 1}
          - GetStreamSource: {stream: 0, expect: {value: 0}}
          - GetStreamSource: {stream: 1, expect: {value: 1}}
          - GetIndices: {expect: {value: 1}}
      - why: DrawIndexedPrimitiveUP unbinds the index buffer too.
        calls:
          - *blend
          - *four
          - SetIndices: [0, 1, 2]
          - DrawIndexedPrimitiveUP: {<<: *four, type: D3DPT_TRIANGLELIST, primitives: 1, indices: [3, 1, 2]}
          - GetStreamSource: {stream: 0, expect: {value: 0}}
          - GetIndices: {expect: {value: 0}}
    transitions:
      - {since: 4, way: user-draw, call: query}

  - id: draws.mixed-calls
    title: Each draw call sees the state of its moment
    statement: >-
      A change to a matrix or a blend state takes effect at the next draw, whichever of the four calls makes it and
      whichever came before.
    evidence: documented
    note: The same requirement as state.changes-between-draws, for the other draw calls.
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: Enabling Geometry Blending (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/34624/VBGPFT.cdr/DirectX8/dx8a_sdk.exe/doc/directx8/directx8_c.chm?extracted=true
        api: 8
      - page: Enabling Geometry Blending (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_9qjo.content.htm
        api: 7
    needs: []
    explains: [[earlier-draws, call]]
    examples:
      - why: Moving matrix 1 from 20 to 60 between two UP draws gives 0.25 x 10 + 0.75 x 60 = 47.5.
        calls:
          - *blend
          - DrawPrimitiveUP: {<<: *four, type: D3DPT_POINTLIST, primitives: 1, expect: {positions: [17.5, 0, 0]}}
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - DrawPrimitiveUP: {<<: *four, type: D3DPT_POINTLIST, primitives: 1, expect: {positions: [47.5, 0, 0]}}
    cases:
      - {call: [primitive, indexed, up, indexed-up], changes: [world, view, mode], junk: weights, draws: 5, primitives: 2, vertices: 6}
      - {label: frame, call: indexed, changes: [call, call, world, mode], junk: weights, draws: 16, primitives: 2, vertices: 6, seed: [0, 1]}
      - {label: palette, call: indexed, changes: [call, call, world, indexed], junk: all, draws: 16, primitives: 2, vertices: 6}
    transitions:
      - {since: 4, way: setter, call: [primitive, indexed, up, indexed-up]}

  - id: draws.index-bounds
    title: An indexed draw needs its indices
    statement: >-
      The caller must bind an index buffer that holds every index of the draw. No index, with the base vertex added,
      may be negative.
    evidence: documented
    note: Only the need for an index buffer is stated outright. The rest follows from what the draw reads.
    sources:
      - page: IDirect3DDevice9::DrawIndexedPrimitive
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitive
      - *remarks-8
      - *parameters-7
    needs: []
    examples:
      - why: Two triangles take six indices.
        refused: true
        calls:
          - *blend
          - *four
          - SetIndices: [0, 1, 2]
          - DrawIndexedPrimitive: {type: D3DPT_TRIANGLELIST, primitives: 2}

  - id: draws.index-range
    title: An index outside the range that the draw declares
    statement: >-
      The caller must keep every index from MinVertexIndex to MinVertexIndex + NumVertices - 1. No source says what a
      device does otherwise.
    evidence: undefined
    note: One page calls such an index invalid, and another calls the range a hint for software processing.
    sources:
      - page: IDirect3DDevice9::DrawIndexedPrimitive
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitive
      - page: Rendering from Vertex and Index Buffers
        section: Scenario 3
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/rendering-from-vertex-and-index-buffers
      - page: Wine's d3d9 tests, visual.c
        section: test_sysmem_draw
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: DXVK's pull request 5213
        url: https://github.com/doitsujin/dxvk/pull/5213
    needs: [blending]
    runtimes: Wine 10.0 and DXVK 2.6 ignore the range.
    windows:
      says: >-
        Wine's tests show a draw working though its range ends one vertex past the buffers. A draw with a NumVertices
        of 0 is reported to be skipped (DXVK's pull request 5213). Nothing is known of an index outside any other
        range.
    examples:
      - why: Index 3 is past the three vertices that are declared.
        device: hardware
        calls:
          - *blend
          - *four
          - SetIndices: [3, 0, 2]
          - DrawIndexedPrimitive:
              type: D3DPT_TRIANGLELIST
              num_vertices: 3
              primitives: 1
              expect: {range-ignored: {positions: [[10, 3, 0], [17.5, 0, 0], [15, 2, 0]]}}

  - id: draws.indexed-points
    title: An indexed list of points
    statement: D3DPT_POINTLIST is not supported with indices. No source says what a device does with it.
    evidence: undefined
    sources:
      - page: D3DPRIMITIVETYPE
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dprimitivetype
      - page: IDirect3DDevice9::DrawIndexedPrimitive
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawindexedprimitive
    needs: [blending]
    runtimes: Wine 10.0 and DXVK 2.6 draw the points.
    examples:
      - why: The points may be drawn all the same.
        device: hardware
        calls:
          - *blend
          - *four
          - SetIndices: [3, 0]
          - DrawIndexedPrimitive: {type: D3DPT_POINTLIST, primitives: 2, expect: {drawn: {positions: [[10, 3, 0], [17.5, 0, 0]]}}}
