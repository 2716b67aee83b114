# yaml-language-server: $schema=spec.schema.json
version: 1
topic: The matrix palette

rules:
  - id: palette.256-slots
    title: The palette has 256 slots from transform state 256
    statement: >-
      Transform states 256 to 511 hold world matrices 0 to 255; D3DTS_WORLD and D3DTS_WORLD1 to 3 are the first four.
      Hardware processing must reach every slot up to MaxVertexBlendMatrixIndex, that one included.
    evidence: documented
    sources:
      - page: D3DTS_WORLDMATRIX
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dts-worldmatrix
      - page: Using Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: D3DCAPS9
        section: MaxVertexBlendMatrixIndex
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9caps/ns-d3d9caps-d3dcaps9
      - page: Using Indexed Vertex Blending (DirectX 8.1, Visual Basic)
        section: Transform and Render States
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/AdvancedTopics/IndVerBlend/UsingIndexedVertexBlending.content.htm
        api: 8
      - page: D3DRENDERSTATETYPE Changes
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/d3drenderstatetype-changes
        api: 7
    needs: []
    explains:
      - high-slot
      - world
      - wrong-matrix
      - [D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND, world]
    examples:
      - why: State 256 is matrix 0, and 257 is matrix 1. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          - SetTransform: {state: 256, matrix: {translate: [10, 0, 0]}}
          - SetTransform: {state: 257, matrix: {translate: [20, 0, 0]}}
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - Draw: {expect: {positions: [17.5, 0, 0]}}
      - why: State 511 is matrix 255.
        calls:
          SetTransform: {state: 511, matrix: {translate: [2560, 0, 0]}}
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], indices: [255]}]
          Draw: {expect: {positions: [2560, 0, 0]}}
    cases:
      # Every slot is a case of its own, so that whatever cap a device reports, its top index is tried.
      - {device: hardware, slot: {first: 0, last: 255}, indexed: on, mode: 1weights, normals: off, matrices: exact, weights: exact, vertices: 4}
      - {device: software, slot: {first: 0, last: 255}, indexed: on, mode: 3weights, matrices: exact, weights: exact, vertices: 4}

  - id: palette.unset-identity
    title: A matrix never set is the identity
    statement: On a new device the view and every world matrix are the identity.
    evidence: de-facto
    note: >-
      The pages say so of the view and of matrices 0 to 3. For the rest of the palette there is only Wine's test,
      which asserts it of matrix 255 on Windows.
    sources:
      - page: D3DTRANSFORMSTATE Changes
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/d3dtransformstate-changes
      - page: D3DTRANSFORMSTATETYPE
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dtransformstatetype
      - page: Wine's d3d9 tests, device.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - &test-multiply-transform-8
        page: Wine's d3d8 tests, device.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/device.c
        api: 8
      - &test-multiply-transform-7
        page: Wine's ddraw tests, ddraw7.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/ddraw/tests/ddraw7.c
        api: 7
    needs: []
    explains: [[unset, world], [D3DRS_VERTEXBLEND, unset, world], [high-slot, unset]]
    new_device: true
    examples:
      - why: Matrix 1 was never set. 0.25 x 11 + 0.75 x 1 = 3.5.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [1, 0, 0], weights: [0.25]}]
          Draw: {expect: {positions: [3.5, 0, 0]}}
    cases:
      - {unset: [view, world, odd-worlds]}
      - {unset: odd-worlds, indexed: on, palette: [8, 256], normals: off, vertices: 256}

  - id: palette.multiply
    title: MultiplyTransform puts its argument first
    statement: >-
      MultiplyTransform replaces a matrix by the argument times its current value, so a vertex goes through the
      argument first. The next draw uses the product.
    evidence: documented
    sources:
      - page: IDirect3DDevice9::MultiplyTransform
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-multiplytransform
      - page: IDirect3DDevice8::MultiplyTransform (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Interfaces/IDirect3DDevice8/MultiplyTransform.content.htm
        api: 8
      - page: Direct3DDevice7.MultiplyTransform (DirectX 7, Visual Basic)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/vbimref_5f4y.content.htm
        api: 7
    needs: []
    explains: [MultiplyTransform]
    examples:
      - why: The scale comes before the move. 1 x 2 + 10 = 12.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          MultiplyTransform: {state: D3DTS_WORLD, matrix: {scale: 2}}
          SetFVF: D3DFVF_XYZ
          vertices: [{position: [1, 0, 0]}]
          Draw: {expect: {positions: [12, 0, 0]}}
      - why: All 16 entries are multiplied. The factor's `_44` of 2 doubles the translation, and the corner becomes 6.
        since: 4
        calls:
          - D3DTS_WORLD1: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [20, 0, 0, 3]]
          - MultiplyTransform: {state: D3DTS_WORLD1, matrix: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]}
          - GetTransform:
              state: D3DTS_WORLD1
              expect: {matrix: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [40, 0, 0, 6]]}
    cases:
      - {change: multiply, draws: 4, vertices: 4, mode: [disable, 1weights, 3weights], indexed: [off, on], matrices: [exact, rigid]}
      - {label: software-palette, device: software, change: multiply, draws: 4, indexed: on, palette: 256}
    transitions:
      - {since: 4, way: multiply, call: [draw, primitive, indexed, up, indexed-up, query]}

  - id: palette.read-back
    title: GetTransform returns what was set
    statement: >-
      Each slot keeps its matrix as given, whatever the caps. Neither the view nor a draw changes what GetTransform
      returns.
    evidence: documented
    sources:
      - page: IDirect3DDevice9::GetTransform
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-gettransform
      - page: D3DTS_WORLDMATRIX
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dts-worldmatrix
      - page: Using Geometry Blending
        section: Setting Blending Matrices
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: Wine's d3d9 tests, device.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - *test-multiply-transform-8
      - *test-multiply-transform-7
    needs: []
    explains: [GetTransform]
    examples:
      - why: The view is not folded into the stored matrix.
        calls:
          D3DTS_VIEW: {translate: [0, 0, 5]}
          D3DTS_WORLDMATRIX(200): {translate: [10, 0, 0]}
          GetTransform: {state: D3DTS_WORLDMATRIX(200), expect: {matrix: {translate: [10, 0, 0]}}}
    cases:
      - {query: transforms, mode: [disable, 3weights], palette: [4, 256], matrices: affine, normals: off, vertices: 2}
      - {label: multiplied, query: transforms, mode: disable, change: multiply, draws: 3, vertices: 2}
      - {since: 4, label: corner, query: transforms, mode: disable, matrices: corner, vertices: 2}

  - id: palette.past-511
    title: A transform state past 511
    statement: The palette ends at state 511. No source says what setting a later state does.
    evidence: undefined
    sources:
      - page: D3DTS_WORLDMATRIX
        section: Parameters
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dts-worldmatrix
    needs: []
    runtimes: Wine 10.0 ignores it. DXVK 2.6 crashes.
    examples:
      - why: State 512 may be ignored, or wrap round to matrix 0.
        device: hardware
        calls:
          - D3DTS_WORLD: {translate: [10, 0, 0]}
          - SetTransform: {state: 512, matrix: {translate: [99, 0, 0]}}
          - SetFVF: D3DFVF_XYZ
          - vertices: [{position: [0, 0, 0]}]
          - Draw: {expect: {ignored: {positions: [10, 0, 0]}, wrapped: {positions: [99, 0, 0]}}}
