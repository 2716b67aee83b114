# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Later stages
since: 2
shared:
  # The examples' usual start. World matrix 0 moves x by 10 and matrix 1 by 20, so a weight of 0.25 moves it by 17.5.
  - &blend
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
    SetFVF: D3DFVF_XYZB1
  - &vertex
    vertices: [{position: [0, 0, 0], weights: [0.25]}]

rules:
  - id: stages.lighting
    title: Lights see the blended normal
    statement: >-
      Lighting uses the normal that blending or tweening gives, normalised only if D3DRS_NORMALIZENORMALS is on.
    evidence: documented
    sources:
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Diffuse Lighting
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/diffuse-lighting
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
      - page: Multimatrix Vertex Blending
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/multimatrix-vertex-blending
        api: 7
      - page: Integration of Vertex Shaders into the Geometry Pipeline (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/VertexData/Programmable/IntegrationVertexShaders.content.htm
        api: 8
    needs: []
    explains: [DrawLit]
    examples:
      - why: All the weight is on matrix 1, which turns +z to +x. The normal keeps its length.
        calls:
          - *blend
          - D3DTS_WORLD1: {rotate_y: 90}
          - SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
          - vertices: [{position: [0, 0, 0], weights: [0], normal: [0, 0, 0.5]}]
          - DrawLit: {reach: 1, expect: {normals: [0.5, 0, 0]}}
    cases:
      - {call: lit, length: 0.25, mode: [disable, 1weights, 3weights], normalize: [off, on], vertices: 6}
      - {label: palette, call: lit, length: 0.25, mode: [0weights, 3weights], indexed: on, vertices: 6}
      - {label: tweening, call: lit, length: 0.25, mode: tweening, layout: declaration, vertices: 6}
      - {label: changing, call: lit, length: 0.25, changes: [world, view], draws: 4, vertices: 4}
    transitions:
      - {since: 4, way: setter, call: lit, device: hardware}

  - id: stages.fog
    title: Vertex fog sees the blended position
    statement: Vertex fog goes by the z, in camera space, of the position that blending or tweening gives.
    evidence: documented
    note: No page speaks of both. The blended position is the vertex's position, and fog is defined by that.
    sources:
      - page: Fog Formulas
        section: Linear Fog
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/fog-formulas
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Fog Parameters (DirectX 8.1, Visual Basic)
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/UsingDirect3D/Rendering/FogAlphaDepth/Fog/FogParameters.content.htm
        api: 8
      - page: Wine's ddraw tests, ddraw7.c
        section: test_fog_process_vertices
        url: https://github.com/wine-mirror/wine/blob/master/dlls/ddraw/tests/ddraw7.c
        api: 7
    needs: []
    explains: [DrawFogged]
    examples:
      - why: 0.25 x 10 + 0.75 x 20 = 17.5, along z.
        calls:
          - *blend
          - D3DTS_WORLD: {translate: [0, 0, 10]}
          - D3DTS_WORLD1: {translate: [0, 0, 20]}
          - *vertex
          - DrawFogged: {reach: 32, expect: {positions: [0, 0, 17.5]}}
    cases:
      - {call: fogged, mode: [disable, 1weights, 3weights], normals: [off, on], vertices: 6}
      - {label: palette, call: fogged, mode: [0weights, 3weights], indexed: on, vertices: 6}
      - {label: tweening, call: fogged, mode: tweening, layout: declaration, vertices: 6}
    transitions:
      - {since: 4, way: setter, call: fogged, device: hardware}

  - id: stages.fog-projective
    title: Vertex fog does not divide by w
    statement: >-
      With blending off, vertex fog goes by the z that world x view gives, even if that matrix makes w other than 1.
    evidence: de-facto
    note: Wine's tests assert it of a view that makes w = 2, and mark it as a known failure of Wine.
    sources:
      - page: Wine's d3d9 tests, visual.c
        section: test_fog
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    hardware_only: true
    needs: []
    explains: [[DrawFogged, non-affine]]
    runtimes: Wine 8.0 and 10.0 divide the position by w before fog sees it. DXVK 2.6 does not.
    examples:
      - why: The view makes z = 20 and w = 2. Fog sees 20, and not 10.
        device: hardware
        calls:
          - D3DTS_VIEW: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 4, 0], [0, 0, 0, 2]]
          - SetFVF: D3DFVF_XYZ
          - vertices: [[0, 0, 5]]
          - DrawFogged: {reach: 32, expect: {positions: [0, 0, 20]}}

  - id: stages.clip-planes
    title: A user clip plane sees the blended position, in world space
    statement: >-
      In the fixed-function pipeline a user clip plane is tested against the position after the world matrices are
      blended, and before the view.
    evidence: documented
    note: The page puts the planes in world space, and blending is what takes a vertex there.
    sources:
      - page: IDirect3DDevice9::SetClipPlane
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setclipplane
      - page: Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
      - page: IDirect3DDevice8::SetClipPlane (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Interfaces/IDirect3DDevice8/SetClipPlane.content.htm
        api: 8
      - page: IDirect3DDevice7::SetClipPlane (DirectX 7)
        section: Remarks
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imref_6ejo.content.htm
        api: 7
    needs: []
    explains: [DrawClipped]
    examples:
      - why: The view has no bearing on it.
        calls:
          - *blend
          - D3DTS_VIEW: {translate: [0, 5, 0]}
          - *vertex
          - DrawClipped: {reach: 32, expect: {positions: [17.5, 0, 0]}}
    cases:
      - {call: clipped, mode: [disable, 1weights, 3weights], vertices: 4}
      - {label: palette, call: clipped, indexed: on, vertices: 4}
      - {label: tweening, call: clipped, mode: tweening, layout: declaration, vertices: 4}
    transitions:
      - {since: 4, way: setter, call: clipped, device: hardware}

  - id: stages.process-vertices
    title: ProcessVertices blends as a draw does
    statement: ProcessVertices gives the positions that a draw gives under software vertex processing.
    evidence: documented
    note: >-
      The page of the method names only one world matrix, but the other page says that it does all that a draw does in
      software. Those of Direct3D 8 and 7 say less: that it applies the same vertex processing as a draw, of which
      blending is a part. The cases run on a software device alone, since its buffers must allow software processing.
    sources:
      - page: Device Types and Vertex Processing Requirements
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/device-types-and-vertex-processing-requirements
      - page: IDirect3DDevice9::ProcessVertices
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-processvertices
      - page: IDirect3DDevice8::ProcessVertices (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Interfaces/IDirect3DDevice8/ProcessVertices.content.htm
        api: 8
      - page: Integration of Vertex Shaders into the Geometry Pipeline (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/VertexData/Programmable/IntegrationVertexShaders.content.htm
        api: 8
      - page: Device Types and Vertex Processing Requirements (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_37ok.content.htm
        api: 7
    needs: []
    explains: [ProcessVertices]
    examples:
      - why: 0.25 x 10 + 0.75 x 20 = 17.5.
        device: software
        calls:
          - *blend
          - *vertex
          - ProcessVertices: {reach: 32, expect: {positions: [17.5, 0, 0]}}
    cases:
      - {device: software, call: processed, mode: [disable, 1weights, 2weights, 3weights], start: [0, 3]}
      - {label: palette, device: software, call: processed, mode: [0weights, 3weights], indexed: on, palette: 256}
      - {label: tweening, device: software, call: processed, mode: tweening, layout: declaration}
    transitions:
      - {since: 4, way: setter, call: processed, device: hardware}
