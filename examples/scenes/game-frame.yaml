# A frame as a game draws it: an indexed mesh, a state block around other work, and a dynamic buffer.
#   vblend check examples/scenes/game-frame.yaml
#   vblend run -b wgpu examples/scenes/game-frame.yaml
version: 1
calls:
  - D3DTS_WORLDMATRIX(0): identity
  - D3DTS_WORLDMATRIX(1): {rotate_z: 30}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - SetFVF: D3DFVF_XYZB1
  - vertices:  # room for two quads
      - {position: [0, 0, 0], weights: [1]}
      - {position: [0, 1, 0], weights: [1]}
      - {position: [2, 0, 0], weights: [0.25]}
      - {position: [2, 1, 0], weights: [0.25]}
      - {position: [0, 0, 0], weights: [0]}
      - {position: [0, 0, 0], weights: [0]}
      - {position: [0, 0, 0], weights: [0]}
      - {position: [0, 0, 0], weights: [0]}
  - SetIndices: [0, 1, 2, 2, 1, 3]
  - DrawIndexedPrimitive(D3DPT_TRIANGLELIST, 0, 0, 4, 0, 2);

  # An overlay, which changes state and unbinds stream 0. The block puts both back.
  - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
  - D3DRS_VERTEXBLEND: D3DVBF_DISABLE
  - SetFVF: D3DFVF_XYZ
  - DrawPrimitiveUP: {type: D3DPT_LINELIST, primitives: 1, vertices: [[0, 0, 0], [5, 5, 0]]}
  - Apply: 0

  # The second quad is appended, and drawn with the same indices from base vertex 4.
  - WriteVertices:
      offset: 64
      flags: D3DLOCK_NOOVERWRITE
      vertices:
        - {position: [2, 0, 0], weights: [0.25]}
        - {position: [2, 1, 0], weights: [0.25]}
        - {position: [4, 0, 0], weights: [0]}
        - {position: [4, 1, 0], weights: [0]}
  - DrawIndexedPrimitive(D3DPT_TRIANGLELIST, 4, 0, 4, 0, 2);
