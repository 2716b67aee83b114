# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Positions

rules:
  - id: positions.weighted-sum
    title: A position is the weighted sum of its transformed copies
    statement: >-
      The position goes through each matrix that the vertex blends, and the results are summed by weight, in single
      precision or better. The order of the arithmetic is free.
    evidence: documented
    note: >-
      D3DCREATE promises single precision of the runtime alone. To ask it of hardware is this project's policy, and so
      is the bound, because no source gives a tolerance.
    sources:
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Multimatrix Vertex Blending Algorithm
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending-algorithm
      - page: D3DCREATE
        section: D3DCREATE_FPU_PRESERVE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dcreate
      - page: Blending Weights (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_7w2s.content.htm
        api: 7
      - page: Blending Weights (DirectX 8.0, in Japanese)
        url: https://discmaster.textfiles.com/dl/2775/WinGamProgFD.iso/pc/DirectX%20SDK/DXSDK/extras/Documentation/DirectX8/Japanese/directx8_c.chm?extracted=true
        api: 8
    needs: [blending]
    explains:
      - [D3DRS_VERTEXBLEND, rounding, wrong-weights]
      - [D3DRS_VERTEXBLEND, fine-weight]
      - [D3DRS_VERTEXBLEND, rotation, positions]
      - fine-matrix
      - positions
      - [rotation, positions]
    examples:
      - why: Half of (4, 0, 0), and half of it turned to (0, 4, 0).
        calls:
          D3DTS_WORLD: identity
          D3DTS_WORLD1: {rotate_z: 90}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [4, 0, 0], weights: [0.5]}]
          Draw: {expect: {positions: [2, 2, 0]}}
    cases:
      - {label: bulk, device: [hardware, software, mixed], mode: [1weights, 2weights, 3weights], indexed: [off, on], vertices: 256, seed: {first: 0, last: 7}}
      - {label: fast-paths, matrices: special, weights: [random, edges], mode: [1weights, 3weights], indexed: [off, on], vertices: 32, seed: {first: 0, last: 3}}
      - {scale: [1e-20, 1e-6, 0.001, 1000, 1e6, 1e20], mode: [1weights, 3weights], normals: off}

  - id: positions.any-affine
    title: Scale, shear and reflection blend like any motion
    statement: The blended matrices need not be rigid, nor have an inverse.
    evidence: documented
    note: >-
      A last column counts as (0, 0, 0, 1) if only rounding has moved it from there, as D3DXMatrixInverse does. The
      difference is added to the tolerance.
    sources:
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
        api: 7
      - page: Integration of Vertex Shaders into the Geometry Pipeline (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/VertexData/Programmable/IntegrationVertexShaders.content.htm
        api: 8
    needs: [blending]
    explains: [distortion, [D3DRS_VERTEXBLEND, distortion, positions]]
    examples:
      - why: Half of (2, 2, 2) tripled in x, and half of it mirrored in y.
        calls:
          D3DTS_WORLD: {scale: [3, 1, 1]}
          D3DTS_WORLD1: {scale: [1, -1, 1]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [2, 2, 2], weights: [0.5]}]
          Draw: {expect: {positions: [4, 0, 2]}}
    cases:
      - {normals: off, matrices: [uniform, mirror, affine, small, flat], mode: [1weights, 2weights, 3weights], indexed: [off, on], vertices: 64}
      - {label: inverted, since: 3, matrices: inverted, mode: [disable, 1weights, 3weights], indexed: [off, on]}

  - id: positions.view-follows
    title: The view follows the blend
    statement: The blended position is in world space, and goes through the view matrix once, like any other.
    evidence: documented
    sources:
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
      - page: Camera Space Transformations (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/LightsAndMaterials/MathematicsOfLights/CameraSpace.content.htm
        api: 8
      - page: Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/vertex-blending
        api: 7
    needs: []
    explains:
      - view
      - [D3DRS_VERTEXBLEND, view]
      - [D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND, view]
    examples:
      - why: The blend gives (17.5, 0, 0), which the view turns to (0, 17.5, 0) and moves by 5 in z.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          D3DTS_WORLD1: {translate: [20, 0, 0]}
          D3DTS_VIEW: {rotate_z: 90, translate: [0, 0, 5]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw: {expect: {positions: [0, 17.5, 5]}}
    cases:
      - {core: true, mode: [disable, 1weights, 3weights], matrices: [exact, affine], weights: exact, normals: off, vertices: 4}

  - id: positions.whole-matrices
    title: World x view is a product of whole 4x4 matrices
    statement: >-
      With blending off, a position goes through all 16 entries of the world matrix and of the view. So the world
      matrix's `_44` multiplies the view's translation.
    evidence: documented
    since: 4
    note: It is judged only where w comes out as 1, so the cases give the view the inverse of that `_44`.
    sources:
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Transforms
        section: Concatenating Matrices
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/transforms
      - page: Camera Space Transformations (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/LightsAndMaterials/MathematicsOfLights/CameraSpace.content.htm
        api: 8
    needs: []
    explains: [[non-affine, positions]]
    examples:
      - why: The world matrix makes w = 2, so the view moves x by 2 x 10, and brings w back to 1.
        calls:
          D3DTS_WORLD: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]
          D3DTS_VIEW: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [10, 0, 0, 0.5]]
          SetFVF: D3DFVF_XYZ
          vertices: [[1, 2, 3]]
          Draw: {expect: {positions: [21, 2, 3]}}
    cases:
      - {mode: disable, matrices: corner, call: [draw, indexed, up], normalize: [off, on], primitives: 2, vertices: 6}

  - id: positions.every-vertex
    title: Every vertex of a draw is blended
    statement: The result for a vertex depends neither on its place in the draw nor on the size of the draw.
    evidence: documented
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
    explains: [count]
    examples:
      - why: Three vertices with weights 1, 0.5 and 0 between moves of 10 and 20.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          D3DTS_WORLD1: {translate: [20, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [[0, 0, 0, 1], [0, 0, 0, 0.5], [0, 0, 0, 0]]
          Draw: {expect: {positions: [[10, 0, 0], [15, 0, 0], [20, 0, 0]]}}
    cases:
      # Around the widths of SIMD lanes, workgroups and 16-bit counters.
      - {indexed: [off, on], vertices: [1, 2, 3, 5, 7, 9, 15, 17, 31, 33, 63, 64, 65, 127, 129, 255, 256, 257, 1023, 1025]}
      - {label: tweening, mode: tweening, layout: declaration, vertices: [1, 3, 65, 1025]}
      - {label: large, device: hardware, vertices: [4097, 65539]}
      - {label: large, device: software, indexed: on, palette: 256, vertices: [4097, 65539]}

  - id: positions.projective
    title: A matrix whose last column is not (0, 0, 0, 1)
    statement: >-
      The driver page allows any 4x4 matrix, but no source says whether w is blended, divided out or dropped on the
      way to camera space.
    evidence: undefined
    sources:
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
      - page: Wine's d3d9 tests, visual.c
        section: lighting_test
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: Wine's d3d9 tests, visual.c
        section: test_fog
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    needs: [blending]
    runtimes: Wine 10.0 divides by w, and DXVK 2.6 leaves it aside. Both invert the whole matrix for a normal.
    windows:
      says: >-
        With blending off, Wine's tests show Windows inverting the whole 4x4 matrix for a normal. Of a position whose
        w is not 1 they show only what fog sees (stages.fog-projective), and nothing with blending on.
      does: inverse-of-4x4
      cases: example=2
    examples:
      - why: Both matrices make w = 2. Divided out, x = 4 becomes 2.
        calls:
          D3DTS_WORLD: &double-w [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]
          D3DTS_WORLD1: *double-w
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [4, 0, 0], weights: [0.5]}]
          Draw: {expect: {w-left-aside: {positions: [4, 0, 0]}, divided-by-w: {positions: [2, 0, 0]}}}
      - why: The example of normals.non-affine, in the calls that every backend takes.
        since: 2
        device: hardware
        calls:
          D3DTS_WORLD: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0.5], [0, 0, 4, 1]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [1, 0, 0], normal: [0, 0, 1]}]
          Draw: {expect: {inverse-of-4x4: {normals: [0, 0, -1]}, inverse-of-3x3: {normals: [0, 0, 1]}}}
