# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Normals

rules:
  - id: normals.unblended
    title: An unblended normal goes through the inverse transpose
    statement: With blending off, a normal is multiplied by the upper 3x3 of the transposed inverse of world x view.
    evidence: documented
    sources:
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - &camera-space-transformations-8
        page: Camera Space Transformations (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/LightsAndMaterials/MathematicsOfLights/CameraSpace.content.htm
        api: 8
      - page: Multimatrix Vertex Blending Algorithm
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending-algorithm
        api: 7
    needs: []
    explains:
      - [normals, D3DVBF_DISABLE]
      - [view, normals]
      - [D3DRS_NORMALIZENORMALS, distortion, normals]
      - [D3DRS_VERTEXBLEND, D3DVBF_DISABLE, normals]
      - [D3DRS_VERTEXBLEND, D3DRS_NORMALIZENORMALS, distortion, normals]
      - [distortion, normals]
    about_normals: true
    examples:
      - why: x is doubled and turned to y, so the normal is halved and turned to y.
        calls:
          D3DTS_WORLD: [[0, 2, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], normal: [1, 0, 0]}]
          Draw: {expect: {normals: [0, 0.5, 0]}}
    cases:
      - {mode: disable, matrices: [exact, rigid, special, uniform, mirror, affine, small], normalize: [off, on], seed: [0, 1]}
      - {since: 3, mode: disable, matrices: [far, distant], normalize: [off, on]}

  - id: normals.non-affine
    title: An unblended normal goes through the inverse of the whole 4x4 matrix
    statement: >-
      World x view is inverted as a 4x4 matrix before its upper 3x3 is taken. If its last column is not (0, 0, 0, 1),
      the translation then has a part in the result.
    evidence: documented
    since: 2
    note: It is judged only where w comes out as 1.
    sources:
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Wine's d3d9 tests, visual.c
        section: lighting_test
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - *camera-space-transformations-8
      - page: Wine's ddraw tests, ddraw7.c
        section: test_lighting
        url: https://github.com/wine-mirror/wine/blob/master/dlls/ddraw/tests/ddraw7.c
        api: 7
    needs: []
    explains: [[non-affine, normals]]
    about_normals: true
    examples:
      - why: In z and w the matrix is [[1, 0.5], [4, 1]], whose determinant is -1, so the normal turns round.
        calls:
          D3DTS_WORLD: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0.5], [0, 0, 4, 1]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [1, 0, 0], normal: [0, 0, 1]}]
          DrawPrimitive: {type: D3DPT_POINTLIST, primitives: 1, expect: {positions: [1, 0, 4], normals: [0, 0, -1]}}
      - why: The world matrix gives the translation and the view the last column. In x and w they make [[1, 1], [-1, 1]].
        calls:
          D3DTS_WORLD: {translate: [-1, 0, 0]}
          D3DTS_VIEW: [[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [0, 2, 0], normal: [1, 1, 0]}]
          DrawPrimitive: {type: D3DPT_POINTLIST, primitives: 1, expect: {positions: [-1, 2, 0], normals: [0.5, 1, 0]}}
      - why: The first example again, in the calls that every backend takes.
        since: 3
        calls:
          D3DTS_WORLD: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0.5], [0, 0, 4, 1]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [1, 0, 0], normal: [0, 0, 1]}]
          Draw: {expect: {positions: [1, 0, 4], normals: [0, 0, -1]}}
      - why: The second example again, in the calls that every backend takes.
        since: 3
        calls:
          D3DTS_WORLD: {translate: [-1, 0, 0]}
          D3DTS_VIEW: [[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [0, 2, 0], normal: [1, 1, 0]}]
          Draw: {expect: {positions: [-1, 2, 0], normals: [0.5, 1, 0]}}
      - why: In z and w the matrix is [[1, 1], [1, 2]]. Its inverse starts with 2, where taking `_44` for 1 gives no inverse.
        since: 4
        calls:
          D3DTS_WORLD: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 2]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [3, 0, -1], normal: [0, 0, 0.25]}]
          Draw: {expect: {positions: [3, 0, 0], normals: [0, 0, 0.5]}}

  - id: normals.same-weights
    title: Normals are blended with the weights of positions
    statement: >-
      With lighting on, the normal goes through each matrix that the vertex blends, and is summed with the same weights and indices
      as the position. Translation does not move it.
    evidence: documented
    note: >-
      These cases keep to rotations, reflections and translations, under which a matrix is its own inverse transpose. Inverting
      after the blend still differs, because a blend of rotations is no rotation; that reading is accepted too.
    sources:
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
        api: 7
      - page: Integration of Vertex Shaders into the Geometry Pipeline (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/VertexData/Programmable/IntegrationVertexShaders.content.htm
        api: 8
    needs: [blending]
    explains:
      - normals
      - [D3DRS_VERTEXBLEND, normals]
      - [D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND, normals]
      - [D3DRS_VERTEXBLEND, D3DRS_NORMALIZENORMALS, normals, wrong-weights]
      - [rotation, normals]
    about_normals: true
    examples:
      - why: Half of +z, and half of it turned to +x.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          D3DTS_WORLD1: {rotate_y: 90}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], weights: [0.5], normal: [0, 0, 1]}]
          Draw: {expect: {normals: [0.5, 0, 0.5], blend-then-invert: {normals: [1, 0, 1]}}}
    cases:
      - {label: exact, core: true, mode: [1weights, 2weights, 3weights], indexed: [off, on], matrices: exact, weights: exact, vertices: 4}
      - {mode: [1weights, 2weights, 3weights], indexed: [off, on], vertices: 128, seed: [0, 1, 2]}
      - {label: mirrored, matrices: mirror, mode: [1weights, 3weights], indexed: [off, on]}
      - {label: at-origin, mode: [1weights, 3weights], scale: 0.001, vertices: 128}
      - {since: 3, matrices: [far, distant], mode: [1weights, 3weights], normalize: [off, on]}

  - id: normals.normalize
    title: NORMALIZENORMALS rescales the sum, once
    statement: >-
      With D3DRS_NORMALIZENORMALS on, the final camera-space normal is scaled to length 1. With it off, its length is
      left as the blend made it.
    evidence: documented
    sources:
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: D3DRENDERSTATETYPE
        section: D3DRS_NORMALIZENORMALS
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3drenderstatetype
      - page: Camera Space Transformations (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/LightsAndMaterials/MathematicsOfLights/CameraSpace.content.htm
        api: 8
      - page: About Geometry Blending (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_9uas.content.htm
        api: 7
    needs: []
    explains: [D3DRS_NORMALIZENORMALS, [D3DRS_VERTEXBLEND, D3DRS_NORMALIZENORMALS]]
    about_normals: true
    examples:
      - why: The sum is (4/8, 0, 3/8), whose length is 5/8. Only the second draw rescales it.
        calls:
          - D3DTS_WORLD1: {rotate_y: 90}
          - D3DTS_WORLD2: {rotate_y: 180}
          - D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          - SetFVF: D3DFVF_XYZB2 | D3DFVF_NORMAL
          - vertices: [{position: [0, 0, 0], weights: [0.4375, 0.5], normal: [0, 0, 1]}]
          - Draw: {expect: {normals: [0.5, 0, 0.375], blend-then-invert: {normals: [1.28, 0, 0.96]}}}
          - D3DRS_NORMALIZENORMALS: TRUE
          - Draw: {expect: {normals: [0.8, 0, 0.6]}}
    cases:
      - {normalize: on, mode: [disable, 0weights, 1weights, 2weights, 3weights], indexed: [off, on], matrices: [rigid, special], vertices: 64}
      - {length: [1e-6, 1e6], normalize: on, mode: [disable, 1weights]}
      - {label: at-origin, normalize: on, mode: [disable, 1weights], scale: 0.001, vertices: 128}

  - id: normals.blended-matrix
    title: Which matrix a blended normal goes through
    statement: >-
      Under scale or shear it matters whether a blended normal goes through each world x view matrix, its inverse
      transpose, or the inverse transpose of their blend. Microsoft's pages and the implementations disagree.
    evidence: disputed
    note: >-
      Geometry Blending says "inverse" with no transpose, which would turn normals the wrong way under a rotation, so
      it is no reading. The preferred one extends the rule for unblended normals.
    readings:
      inverse-transpose: The inverse transpose of each matrix, then the weighted sum.
      plain-matrix: The upper 3x3 of each matrix as it is, then the weighted sum.
      blend-then-invert: The weighted sum of the matrices, then its inverse transpose.
    sources:
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Multimatrix Vertex Blending Algorithm
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending-algorithm
      - page: wine-staging's tests of indexed blending
        url: https://github.com/wine-staging/wine-staging/tree/master/patches/wined3d-Indexed_Vertex_Blending
      - page: Mesa's commit d9330f93483
        url: https://github.com/iXit/Mesa-3D/commit/d9330f93483e2302a503da63664645eb6b6a6336
      - page: Integration of Vertex Shaders into the Geometry Pipeline (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/VertexData/Programmable/IntegrationVertexShaders.content.htm
        api: 8
      - page: About Geometry Blending (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_9uas.content.htm
        api: 7
      - page: Multimatrix Vertex Blending Algorithm
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending-algorithm
        api: 7
    needs: [blending]
    about_normals: true
    runtimes: Wine 10.0 and DXVK 2.6 use the plain matrix.
    windows:
      says: >-
        The reports conflict. An unmerged test of wine-staging, with indexing on, expects a z scale of 2 to halve the
        normal, which fits either reading that inverts. A comment in Mesa's commit d9330f93483 says that all tests
        showed the plain matrix, with 0WEIGHTS unknown, and names no driver.
    examples:
      - why: z scales of 1 and 4 at equal weights. (1 + 1/4) / 2, (1 + 4) / 2, or 1 / 2.5.
        calls:
          D3DTS_WORLD: identity
          D3DTS_WORLD1: {scale: [1, 1, 4]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], weights: [0.5], normal: [0, 0, 1]}]
          Draw:
            expect:
              inverse-transpose: {normals: [0, 0, 0.625]}
              plain-matrix: {normals: [0, 0, 2.5]}
              blend-then-invert: {normals: [0, 0, 0.4]}
    cases:
      - {mode: [1weights, 2weights, 3weights], matrices: [uniform, affine], normalize: [off, on], indexed: [off, on]}

  - id: normals.singular
    title: A normal under a singular matrix
    statement: A singular world x view matrix has no inverse, and no page says what becomes of the normal.
    evidence: undefined
    sources:
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Wine's d3d9 tests, visual.c
        section: lighting_test
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    needs: []
    about_normals: true
    runtimes: Wine 10.0 and DXVK 2.6 use the plain matrix.
    windows:
      says: >-
        Wine's tests assert that a quad stays fully lit under one singular matrix, so its normal does not vanish. That
        fixes no general rule, and a comment in Wine says that Windows is inconsistent.
      never: unlit
      cases: example=2
    examples:
      - why: z is flattened. The normal may vanish, or be kept.
        calls:
          D3DTS_WORLD: {scale: [1, 1, 0]}
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], normal: [0, 0, 1]}]
          Draw: {expect: {zero: {normals: [0, 0, 0]}, kept: {normals: [0, 0, 1]}}}
      - why: The matrix of Wine's test, whose first and third rows are equal. The normal faces the camera.
        since: 2
        device: hardware
        calls:
          D3DTS_WORLD: [[1, 0, 1, 0], [0, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0.5, 1]]
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], normal: [0, 0, -1]}]
          DrawLit:
            reach: 1
            expect: {unlit: {normals: [0, 0, 0]}, kept: {normals: [0, 0, -1]}, plain-matrix: {normals: [-1, 0, -1]}}

  - id: normals.zero-length
    title: Normalising a normal of length zero
    statement: No source says what NORMALIZENORMALS makes of a normal that has cancelled to nothing.
    evidence: undefined
    sources:
      - page: Camera Space Transformations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/camera-space-transformations
      - page: Wine's merge request 3419
        url: https://list.winehq.org/mailman3/hyperkitty/list/wine-gitlab@winehq.org/message/F4GAD334I3OW6PVQEBNHT5PTB7FXW5EL
      - page: DXVK's commit bf72b9062
        url: https://github.com/doitsujin/dxvk/commit/bf72b9062c432963217bc3034a7976b1a1bcf099
    needs: [blending]
    about_normals: true
    runtimes: Wine 10.0 and DXVK 2.6 keep it zero. Wine 8.0 gives NaN.
    windows:
      says: >-
        Windows is reported to keep it zero (Wine's merge request 3419). DXVK's commit bf72b9062 does the same, to
        mend the picture of a demo.
      does: zero
    examples:
      - why: Half of +z and half of -z.
        calls:
          D3DTS_WORLD: identity
          D3DTS_WORLD1: {rotate_y: 180}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_NORMALIZENORMALS: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], weights: [0.5], normal: [0, 0, 1]}]
          Draw: {expect: {zero: {normals: [0, 0, 0]}}}

  - id: normals.unlit
    title: Normals with lighting off
    statement: >-
      Geometry Blending promises blended normals when lighting is on, and a driver page speaks of any normal in the
      vertex. Neither says whether normals are blended when only texture generation uses them.
    evidence: undefined
    sources:
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
      - page: wine-staging's tests of indexed blending
        url: https://github.com/wine-staging/wine-staging/tree/master/patches/wined3d-Indexed_Vertex_Blending
    needs: [blending]
    about_normals: true
    runtimes: Wine 10.0 and DXVK 2.6 blend them.
    windows:
      says: >-
        With lighting off, an unmerged test of wine-staging expects the normal to go through the matrices that the
        indices name, and not through matrix 0.
      does: blended
    examples:
      - why: Blended, half of +z and half of +x.
        calls:
          D3DTS_WORLD: identity
          D3DTS_WORLD1: {rotate_y: 90}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_LIGHTING: FALSE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], weights: [0.5], normal: [0, 0, 1]}]
          Draw: {expect: {blended: {normals: [0.5, 0, 0.5]}, matrix-0: {normals: [0, 0, 1]}}}
