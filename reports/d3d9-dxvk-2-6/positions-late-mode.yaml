# A reproducer written by vblend.
# Positions are wrong when D3DRS_VERTEXBLEND was changed after a draw or D3DRS_INDEXEDVERTEXBLENDENABLE was changed after a draw.
version: 1
device: hardware
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
  - SetFVF: D3DFVF_XYZB1
  - vertices:
      - {position: [0, 0, 0], weights: [0.25]}
      - {position: [0, 0, 0], weights: [0.125]}
  - Draw: {start: 1, count: 1}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - Draw: {start: 1, count: 1}
  # The position of vertex 0, in camera space:
  # expected (18.75, 0, 0) +/- 3e-05
  # actual   (17.5, 0, 0)
