# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Vertex layout
shared:
  # The examples' usual start: the view is the identity, and world matrix i moves x by 10(i + 1).
  - &row
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DTS_WORLDMATRIX(2): {translate: [30, 0, 0]}
    D3DTS_WORLDMATRIX(3): {translate: [40, 0, 0]}

rules:
  - id: layout.fvf-slots
    title: XYZBn counts slots, the index slot included
    statement: >-
      D3DFVF_XYZBn puts n four-byte slots straight after the position. A LASTBETA flag turns the last of them into
      the indices, which leaves n - 1 weights. The normal follows the slots.
    evidence: documented
    sources:
      - page: D3DFVF
        section: Miscellaneous Flags
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dfvf
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Passing Matrix Indices to Direct3D (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/2762/Isometric%20Game%20Programming.iso/directx/dxf/doc/directx8/directx8_c.chm/hh
        api: 8
      - page: Blending Weights (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_7w2s.content.htm
        api: 7
    needs: []
    explains:
      - [layout-form, FVF]
      - [indices, layout-form]
      - [weights, layout-form]
      - [surplus-weights, layout-form]
      - [D3DRS_VERTEXBLEND, layout-form]
      - [D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND, layout-form]
      - [weights, surplus-weights, layout-form]
    examples:
      - why: XYZB3 with a LASTBETA flag holds two weights and the indices. The normal is at byte 24.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          SetFVF: D3DFVF_XYZB3 | D3DFVF_LASTBETA_UBYTE4 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], weights: [0.25, 0.25], indices: [0, 1, 2, 0], normal: [0, 1, 0]}]
          Draw: {expect: {positions: [22.5, 0, 0], normals: [0, 1, 0]}}
    cases:
      # Each XYZBn with each flag, under each mode that it has the weights for.
      - {mode: [disable, 0weights], layout: [xyzb1, xyzb2, xyzb3, xyzb4, xyzb5, xyzb1-ubyte4, xyzb2-ubyte4, xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4, xyzb1-d3dcolor, xyzb2-d3dcolor, xyzb3-d3dcolor, xyzb4-d3dcolor, xyzb5-d3dcolor], vertices: 4}
      - {mode: [1weights], layout: [xyzb1, xyzb2, xyzb3, xyzb4, xyzb5, xyzb2-ubyte4, xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4, xyzb3-d3dcolor, xyzb4-d3dcolor, xyzb5-d3dcolor], vertices: 4}
      - {mode: [2weights], layout: [xyzb2, xyzb3, xyzb4, xyzb5, xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4, xyzb3-d3dcolor, xyzb4-d3dcolor, xyzb5-d3dcolor], vertices: 4}
      - {mode: [3weights], layout: [xyzb3, xyzb4, xyzb5, xyzb4-ubyte4, xyzb5-ubyte4, xyzb4-d3dcolor, xyzb5-d3dcolor], vertices: 4}
      - {label: indexed, indexed: on, mode: [0weights], layout: [xyzb1-ubyte4, xyzb2-ubyte4, xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4], vertices: 4}
      - {label: indexed, indexed: on, mode: [1weights], layout: [xyzb2-ubyte4, xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4], vertices: 4}
      - {label: indexed, indexed: on, mode: [2weights], layout: [xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4], vertices: 4}
      - {label: indexed, indexed: on, mode: [3weights], layout: [xyzb4-ubyte4, xyzb5-ubyte4], vertices: 4, core: true}

  - id: layout.fvf-order
    title: The order of an FVF vertex
    statement: >-
      An FVF vertex holds position, weights, indices, normal, point size, diffuse, specular and texture sets in that
      order, with no padding. What follows the normal has no effect on blending.
    evidence: documented
    note: >-
      No page places the point size or the colours, except by the order of a table in Mapping FVF Codes. Wine's tests
      assert the place of the colours. No case of this rule depends on either.
    sources:
      - page: Using Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Passing Matrix Indices to Direct3D (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/2762/Isometric%20Game%20Programming.iso/directx/dxf/doc/directx8/directx8_c.chm/hh
        api: 8
      - page: Blending Weights (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_7w2s.content.htm
        api: 7
    needs: [blending]
    explains:
      - [indices, layout-form, normals]
      - [layout-form, normals]
      - [weights, layout-form, normals]
    examples:
      - why: Position, weight, normal, then two texture coordinates.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL | D3DFVF_TEX1
          vertices: [[0, 0, 0, 0.25, 0, 1, 0, 7, 9]]
          Draw: {expect: {positions: [17.5, 0, 0], normals: [0, 1, 0]}}
    cases:
      - {junk: attributes, mode: [1weights, 2weights, 3weights], indexed: [off, on], normals: [off, on]}

  - id: layout.fvf-as-declaration
    title: An FVF stands for a declaration
    statement: >-
      After SetFVF, GetVertexDeclaration returns the elements that the FVF maps to. Plain XYZB5 maps to FLOAT4
      weights and FLOAT1 indices.
    evidence: de-facto
    note: >-
      Wine's test asserts every XYZBn, but has the normal and the point size only on their own. Their offsets after
      the weights rest on layout.fvf-order.
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
    needs: []
    explains: [GetVertexDeclaration]
    examples:
      - why: The last of three slots is the indices.
        calls:
          SetFVF: D3DFVF_XYZB3 | D3DFVF_LASTBETA_UBYTE4
          GetVertexDeclaration:
            expect:
              elements:
                - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
                - [0, 12, D3DDECLTYPE_FLOAT2, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
                - [0, 20, D3DDECLTYPE_UBYTE4, 0, D3DDECLUSAGE_BLENDINDICES, 0]
      - why: Each set of texture coordinates has its own size, and one with none given has two floats.
        since: 4
        calls:
          SetFVF: >-
            D3DFVF_XYZB1 | D3DFVF_TEX5 | D3DFVF_TEXCOORDSIZE1(0) | D3DFVF_TEXCOORDSIZE3(1) | D3DFVF_TEXCOORDSIZE4(2) |
            D3DFVF_TEXCOORDSIZE1(4)
          GetVertexDeclaration:
            expect:
              elements:
                - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
                - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
                - [0, 16, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_TEXCOORD, 0]
                - [0, 20, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_TEXCOORD, 1]
                - [0, 32, D3DDECLTYPE_FLOAT4, 0, D3DDECLUSAGE_TEXCOORD, 2]
                - [0, 48, D3DDECLTYPE_FLOAT2, 0, D3DDECLUSAGE_TEXCOORD, 3]
                - [0, 56, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_TEXCOORD, 4]
    cases:
      - {query: declaration, mode: disable, vertices: 1, junk: attributes, layout: [xyzb1, xyzb2, xyzb3, xyzb4, xyzb5, xyzb1-ubyte4, xyzb2-ubyte4, xyzb3-ubyte4, xyzb4-ubyte4, xyzb5-ubyte4, xyzb1-d3dcolor, xyzb3-d3dcolor, xyzb4-d3dcolor, xyzb5-d3dcolor]}

  - id: layout.fvf-zero
    title: SetFVF(0) keeps the layout
    statement: SetFVF(0) succeeds and leaves the current declaration in place.
    evidence: de-facto
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
    needs: [blending]
    explains: [fvf-zero]
    examples:
      - why: The draw still reads the weight. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          SetFVF: 0
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw: {expect: {positions: [17.5, 0, 0]}}

  - id: layout.xyzb2-d3dcolor
    title: What XYZB2 with LASTBETA_D3DCOLOR means
    statement: >-
      For this one code, 0x8008, the Windows runtime and its documentation disagree on which slot is the colour.
    evidence: disputed
    readings:
      as-windows: D3DCOLOR weights, then UBYTE4 indices, as Wine's tests assert of Windows.
      as-documented: One float weight, then D3DCOLOR indices, as for every other XYZBn.
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
    needs: [blending]
    runtimes: Wine 10.0 does as Windows, and DXVK 2.6 as documented.
    windows:
      says: Wine's tests assert that Windows reads D3DCOLOR weights and UBYTE4 indices.
      does: as-windows
    examples:
      - why: As a colour 0x3F000000 has no red, so the weight is 0. As a float it is 0.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_D3DCOLOR
          vertices: [{position: [0, 0, 0], weights: 0x3F000000, indices: 0}]
          Draw: {expect: {as-windows: {positions: [20, 0, 0]}, as-documented: {positions: [15, 0, 0]}}}
    cases:
      - {layout: xyzb2-d3dcolor, mode: 1weights, normals: off, query: [none, declaration], indexed: [off, on]}

  - id: layout.declaration
    title: A declaration finds elements by usage, in any order
    statement: >-
      Blending reads (POSITION, 0), (BLENDWEIGHT, 0), (BLENDINDICES, 0) and (NORMAL, 0) wherever the declaration puts
      them, and ignores other elements.
    evidence: documented
    note: >-
      Mapping FVF Codes promises any order on drivers with pixel shader 3, and its rules for the fixed-function
      pipeline ask for none. A remark in Using Indexed Vertex Blending goes against that: it says that order no longer
      matters "unless using a fixed-function vertex shader". The rule follows the page whose subject this is. That
      other elements are ignored follows from what D3DDECLUSAGE says they are for.
    sources:
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        section: Driver Considerations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: D3DDECLUSAGE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3ddeclusage
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Passing Matrix Indices to Direct3D (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/2762/Isometric%20Game%20Programming.iso/directx/dxf/doc/directx8/directx8_c.chm/hh
        api: 8
    needs: [blending]
    explains: [reordered]
    examples:
      - why: The weight comes before the position. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
            - [0, 4, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
          vertices: [{weights: [0.25], position: [0, 0, 0]}]
          Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {layout: [declaration, reordered], mode: [1weights, 2weights, 3weights], indexed: [off, on], junk: [none, attributes, usage-index]}

  - id: layout.stored-w
    title: A stored w is ignored
    statement: With blending off, the position of D3DFVF_XYZW or of a FLOAT4 element counts as (x, y, z, 1).
    evidence: de-facto
    since: 2
    note: No source says what blending or tweening makes of such a position, so that is not judged.
    sources:
      - page: Wine's d3d9 tests, visual.c
        section: test_ffp_w
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    hardware_only: true
    needs: []
    explains: [stored-w]
    examples:
      - why: The translation applies in full. Scaled by w, it would give 5.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          SetFVF: D3DFVF_XYZW
          vertices: [{position: [0, 2, 0, 0.5]}]
          Draw: {expect: {positions: [10, 2, 0]}}
      - why: The same by a declaration, with a w of 0.5, of 0 and of 2.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          SetVertexDeclaration: [[0, 0, D3DDECLTYPE_FLOAT4, 0, D3DDECLUSAGE_POSITION, 0]]
          vertices: [{position: [0, 2, 0, 0.5]}, {position: [1, 2, 0, 0]}, {position: [2, 2, 0, 2]}]
          DrawPrimitive: {type: D3DPT_POINTLIST, primitives: 3, expect: {positions: [[10, 2, 0], [11, 2, 0], [12, 2, 0]]}}
      - why: The normal comes after all four floats.
        calls:
          SetFVF: D3DFVF_XYZW | D3DFVF_NORMAL
          vertices: [{position: [1, 2, 3, 0.5], normal: [0, 1, 0]}]
          DrawPrimitive: {type: D3DPT_POINTLIST, primitives: 1, expect: {positions: [1, 2, 3], normals: [0, 1, 0]}}
      - why: The second example again, in the calls that every backend takes.
        since: 3
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          SetVertexDeclaration: [[0, 0, D3DDECLTYPE_FLOAT4, 0, D3DDECLUSAGE_POSITION, 0]]
          vertices: [{position: [0, 2, 0, 0.5]}, {position: [1, 2, 0, 0]}, {position: [2, 2, 0, 2]}]
          Draw: {expect: {positions: [[10, 2, 0], [11, 2, 0], [12, 2, 0]]}}
      - why: The third example again, in the calls that every backend takes.
        since: 3
        calls:
          SetFVF: D3DFVF_XYZW | D3DFVF_NORMAL
          vertices: [{position: [1, 2, 3, 0.5], normal: [0, 1, 0]}]
          Draw: {expect: {positions: [1, 2, 3], normals: [0, 1, 0]}}

  - id: layout.streams
    title: A vertex may be spread over several streams
    statement: Each element is read from the stream that it names, with that stream's own offset and stride.
    evidence: documented
    note: >-
      Programming One or More Streams is written for shaders. Wine's tests show the fixed-function pipeline reading
      several streams on Windows. Most cases use streams 0, 1 and 5, and some use stream 15, the last.
    sources:
      - page: IDirect3DDevice9::SetStreamSource
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setstreamsource
      - page: Programming One or More Streams
        section: Using Streams
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/programming-one-or-more-streams
      - page: Wine's d3d9 tests, visual.c
        section: fixed_function_decl_test
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d8 tests, visual.c
        section: test_sysmem_draw
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/visual.c
        api: 8
    needs: [blending]
    explains: [stream, [count, stream]]
    examples:
      - why: Positions are in stream 0, and weights in stream 1.
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
              - [1, 0, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          - SetStreamSource: {stream: 0, vertices: [[0, 0, 0], [1, 0, 0]]}
          - SetStreamSource: {stream: 1, vertices: [[0.25], [1]]}
          - Draw: {expect: {positions: [[17.5, 0, 0], [11, 0, 0]]}}
    cases:
      - {layout: streams, mode: [1weights, 2weights, 3weights], indexed: [off, on], junk: [none, all]}
      - {since: 4, label: last, layout: last-stream, mode: [1weights, 3weights], indexed: [off, on], offset: 20, call: [draw, indexed], primitives: 2, vertices: 6}

  - id: layout.offset-stride-start
    title: Offset, stride and start vertex locate a vertex
    statement: >-
      Vertex i of a draw begins at byte offset + (start + i) x stride of each stream. With a declaration the stride
      may be larger than the elements need, and the bytes between are ignored; or it may be 0, and every vertex reads
      the same bytes.
    evidence: documented
    note: >-
      An offset needs D3DDEVCAPS2_STREAMOFFSET, which every Direct3D 9 driver must report. An FVF allows no padding,
      so `padding` in the id of a case with `layout=fvf` only changes its random data.
    sources:
      - page: IDirect3DDevice9::SetStreamSource
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setstreamsource
      - page: IDirect3DDevice9::SetStreamSource
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setstreamsource
      - page: IDirect3DDevice9::DrawPrimitive
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawprimitive
      - &remarks-8
        page: IDirect3DDevice8::SetStreamSource (Windows CE .NET)
        section: Remarks
        url: https://learn.microsoft.com/en-us/previous-versions/ms889724(v=msdn.10)
        api: 8
      - page: Calling Vertex Buffer Rendering Methods (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_4nfo.content.htm
        api: 7
    needs: []
    explains: [zero-stride, padding, offset, start, [usage, zero-stride], [vertex-buffer, ignored]]
    examples:
      - why: The draw skips 8 bytes and one vertex of 16, and finds the weight 0.25.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          SetStreamSource: {offset: 8, stride: 16, vertices: [[0, 0, 0, 1], [0, 0, 0, 0.25]]}
          Draw: {start: 1, count: 1, expect: {positions: [17.5, 0, 0]}}
      - why: At a stride of 0, both vertices read the weight 0.25, and neither reads the 1 that follows it.
        since: 4
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
              - [1, 0, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          - SetStreamSource: {stream: 0, vertices: [[0, 0, 0], [0, 1, 0]]}
          - SetStreamSource: {stream: 1, stride: 0, vertices: [[0.25], [1]]}
          - Draw: {expect: {positions: [[17.5, 0, 0], [17.5, 1, 0]]}}
      - why: The buffer holds one vertex with the weight 0.25, and one spare byte. Its size need not be a multiple of 4.
        since: 4
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
              - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          - SetStreamSource: {stride: 16, data: AAAAAAAAAAAAAAAAAACAPn8=}
          - Draw: {count: 1, expect: {positions: [17.5, 0, 0]}}
    cases:
      - {layout: [fvf, streams], indexed: [off, on], offset: [0, 20], padding: [0, 12], start: [0, 3]}
      - {label: tweening, mode: tweening, layout: [declaration, streams], offset: 20, padding: 12, start: 3}
      - {label: far, offset: 4096, start: 300}
      - {label: past-65536, device: hardware, mode: 1weights, normals: off, start: 65540}
      - {since: 4, label: zero-stride, layout: declaration, constant: [position, weights, normal], call: [draw, indexed], offset: [0, 20], start: 3, base: 2, primitives: 2, vertices: 6}
      - {since: 4, label: zero-stride-alone, layout: declaration, constant: position, mode: disable, normals: off, vertices: [1, 4]}
      - {since: 4, label: zero-stride-indices, layout: declaration, constant: indices, indexed: on, call: [draw, indexed], start: 3, base: 2, primitives: 2, vertices: 6}

  - id: layout.fvf-stride
    since: 2
    title: With an FVF, a stride that is not the vertex size
    statement: >-
      With an FVF the caller must give a stride of exactly the vertex size. No source says what a device does with a
      larger one. The page also allows a stride of 0, without saying whether that holds for an FVF.
    evidence: undefined
    note: Wine's tests show Windows taking a padded FVF vertex in DrawPrimitiveUP, but none binds a buffer of them.
    sources:
      - page: IDirect3DDevice9::SetStreamSource
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setstreamsource
      - page: Wine's d3d9 tests, visual.c
        section: test_color_vertex
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    needs: []
    runtimes: Wine 10.0 and DXVK 2.6 step by the stride.
    windows:
      says: Wine's tests show Windows stepping by the stride in DrawPrimitiveUP. Nothing is known of a bound buffer.
    examples:
      - why: The second vertex is at byte 24 by the stride, and at byte 12, where there are zeros, by the FVF.
        device: hardware
        calls:
          SetFVF: D3DFVF_XYZ
          SetStreamSource: {stride: 24, vertices: [[1, 0, 0], [2, 0, 0]]}
          Draw: {start: 1, count: 1, expect: {by-the-stride: {positions: [2, 0, 0]}, by-the-fvf: {positions: [0, 0, 0]}}}

  - id: layout.valid-declaration
    title: A declaration must be valid
    statement: >-
      The caller must declare a FLOAT3 position and at most 64 elements. Offsets are multiples of 4. A stream's
      elements stand together, with no gap between them. They are sorted by offset and do not overlap, unless the
      device has D3DDEVCAPS2_VERTEXELEMENTSCANSHARESTREAMOFFSET. No usage and usage index comes twice, and none has
      the type UNUSED.
    evidence: documented
    note: >-
      The ban on UNUSED is not on the page; Wine's tests assert it of Windows. They also show that a declaration with
      a gap can be created, but draw nothing with one.
    sources:
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        section: Vertex Declarations without D3DDECLUSAGE_POSITIONT
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        section: Vertex Declaration Usage with the Fixed Function Pipeline
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: Wine's d3d9 tests, device.c
        section: test_unused_declaration_type
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Wine's d3d9 tests, device.c
        section: test_vertex_declaration_alignment
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
    needs: []
    examples:
      - why: The weight is at offset 14.
        refused: true
        calls:
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 14, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw:

  - id: layout.buffer-bounds
    title: A draw must stay inside its buffers
    statement: >-
      The caller must bind a buffer to each stream that holds more than colours, long enough for every vertex drawn.
      Its stride is 0, or no smaller than the vertex. Its offset and stride are multiples of 4.
    evidence: documented
    note: >-
      Only the size of the stride is stated outright. The length follows from DrawPrimitive, which reads that many
      vertices. No page asks for multiples of 4 here, but elements must be aligned, and Wine's tests record that some
      Windows drivers refuse other offsets. Those tests also show that a colour whose stream has no buffer is 0.
    sources:
      - page: IDirect3DDevice9::SetStreamSource
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setstreamsource
      - page: IDirect3DDevice9::DrawPrimitive
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-drawprimitive
      - page: Wine's d3d9 tests, device.c
        section: test_set_stream_source
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Wine's d3d9 tests, visual.c
        section: test_color_vertex
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - *remarks-8
    needs: []
    examples:
      - why: The buffer holds one vertex, and the draw needs two.
        refused: true
        calls:
          SetFVF: D3DFVF_XYZ
          vertices: [{position: [0, 0, 0]}]
          Draw: {count: 2}
