# A reproducer written by vblend.
# Positions are wrong when a mixed device was switched to software and a vertex buffer was changed after a draw.
version: 1
device: mixed
calls:
  - D3DTS_WORLDMATRIX(8): {translate: [90, 0, 0]}
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - D3DRS_TWEENFACTOR: 0.38842735
  - D3DTS_WORLDMATRIX(29): {translate: [300, 0, 0]}
  - D3DTS_WORLDMATRIX(207): {translate: [2080, 0, 0]}
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - D3DTS_WORLDMATRIX(68): {translate: [690, 0, 0]}
  - D3DRS_NORMALIZENORMALS: FALSE
  - vertices:
      - {position: [3.4845128, -0.22886728, -1.468137], weights: [0.25], indices: [3, 3, 0, 0]}
  - D3DTS_WORLDMATRIX(3): {translate: [40, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
  - D3DTS_WORLDMATRIX(2): {translate: [30, 0, 0]}
  - D3DTS_WORLDMATRIX(104): {translate: [1050, 0, 0]}
  - D3DTS_WORLDMATRIX(225): {translate: [2260, 0, 0]}
  - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
  - Draw: {start: 0, count: 1}
  - SetSoftwareVertexProcessing: TRUE
  - vertices:
      - {position: [2.6748357, 0.7093871, 2.9624767], weights: [0.25], indices: [8, 1, 0, 0]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (40.174835, 0.7093871, 2.9624767) +/- 7e-05
  # actual   (17.006126, 0.53204036, 2.9624767)
