# A rule of your own:
#   vblend check examples/my-rule.yaml
#   vblend run -b numpy examples/my-rule.yaml
version: 1
topic: Our engine
rules:
  - id: engine.rigid-props
    title: A prop follows one bone
    statement: Our props use 0WEIGHTS with indexing, and a stride of 32 bytes.
    evidence: documented
    sources:
      - page: D3DVERTEXBLENDFLAGS
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
    needs: [indices]
    examples:
      - why: Bone 2 lifts the prop by 5.
        calls:
          - D3DTS_WORLDMATRIX(2): {translate: [0, 5, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
              - [0, 12, D3DDECLTYPE_UBYTE4, 0, D3DDECLUSAGE_BLENDINDICES, 0]
          - SetStreamSource: {stride: 32, vertices: [{position: [1.5, 0, 0], indices: [2]}]}
          - Draw: {expect: {positions: [1.5, 5, 0]}}
    cases:
      - {mode: 0weights, indexed: on, layout: declaration, padding: 4, palette: [4, 64], vertices: [1, 100]}
