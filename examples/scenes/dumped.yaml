# A draw as captured from a game: indexed blending, with the vertex buffer dumped to a file.
version: 1
device: software
calls:
  - D3DTS_WORLDMATRIX(0): identity
  - D3DTS_WORLDMATRIX(1): {translate: [0, 1, 0]}
  - D3DTS_WORLDMATRIX(2): {rotate_z: 30}
  - D3DTS_WORLDMATRIX(3): {rotate_y: 45, translate: [0, 0, 2]}
  - D3DTS_WORLDMATRIX(5):
      - [ 0.0f, 1.0f, 0.0f, 0.0f]
      - [-1.0f, 0.0f, 0.0f, 0.0f]
      - [ 0.0f, 0.0f, 1.0f, 0.0f]
      - [ 4.0f, 1e-3, 0.0f, 1.0f]
  - D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB3 | D3DFVF_LASTBETA_UBYTE4 | D3DFVF_NORMAL
  - SetStreamSource: {file: dumped.bin, stride: 36}
  - Draw: {start: 0, count: 6}
