# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Vertex shaders
since: 2
shared:
  # The examples' usual start. World matrix 0 moves x by 10 and matrix 1 by 20, so a weight of 0.25 moves it by 17.5.
  - &blend
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
    SetFVF: D3DFVF_XYZB1
  - &declared
    SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
      - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
      - [0, 16, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_NORMAL, 0]
  - &vertex
    vertices: [{position: [1, 2, 3], weights: [0.25], normal: [0, 0, 2]}]

rules:
  - id: shaders.no-blending
    title: Under a vertex shader the blend states do nothing
    statement: >-
      A vertex shader is given each vertex as it is stored, whatever the blend states, D3DRS_NORMALIZENORMALS and the
      matrices are.
    evidence: documented
    sources:
      - page: Set device state on fixed-function, shader pipelines
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/setting-render-states-with-fixed-function-and-programmable-shader-pipeline
      - &integration-of-vertex-shaders-into-the-geometry-pipeline-8
        page: Integration of Vertex Shaders into the Geometry Pipeline (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/VertexData/Programmable/IntegrationVertexShaders.content.htm
        api: 8
    needs: []
    explains: [shader]
    examples:
      - why: The shader passes the vertex through, and no matrix moves it.
        calls:
          - *blend
          - *declared
          - *vertex
          - SetVertexShader: TRUE
          - Draw: {expect: {positions: [1, 2, 3], normals: [0, 0, 2]}}
    cases:
      - {around: shader, layout: declaration, mode: [1weights, 3weights, tweening], normalize: on, draws: 2, vertices: 4}
      - {label: palette, around: shader, layout: declaration, indexed: on, call: [draw, indexed], draws: 2, primitives: 2, vertices: 4}

  - id: shaders.unbind
    title: Blending resumes when the shader is unbound
    statement: >-
      After SetVertexShader(NULL) and a layout, draws are blended by the current states and matrices, including those
      that were set while the shader was bound.
    evidence: documented
    note: The page asks for the layout to be set after the shader is unbound, so the cases do that.
    sources:
      - page: IDirect3DDevice9::SetVertexShader
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setvertexshader
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - *integration-of-vertex-shaders-into-the-geometry-pipeline-8
    needs: []
    explains: [earlier-shader]
    examples:
      - why: Matrix 1 moved to 60 under the shader. 1 + 0.25 x 10 + 0.75 x 60 = 48.5.
        calls:
          - *blend
          - *declared
          - *vertex
          - Draw: {expect: {positions: [18.5, 2, 3]}}
          - SetVertexShader: TRUE
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - Draw: {expect: {positions: [1, 2, 3]}}
          - SetVertexShader: FALSE
          - *declared
          - Draw: {expect: {positions: [48.5, 2, 3]}}
    cases:
      - {around: shader, layout: declaration, change: [world, view, mode, normalize], junk: all, draws: 3, vertices: 4}
      - {label: palette, around: shader, layout: declaration, changes: [world, indexed], junk: all, indexed: on, draws: 3, vertices: 4}
