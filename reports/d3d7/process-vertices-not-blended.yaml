# A reproducer written by vblend.
# ProcessVertices applies matrix 0 alone.
version: 1
device: hardware
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - SetFVF: D3DFVF_XYZB1
  - vertices:
      - {position: [1, 2, 3], weights: [0.25]}
  - ProcessVertices:
      start: 0
      count: 1
      reach: 32.0
  # The position of vertex 0, in camera space:
  # expected (3.5, 2, 3) +/- 0.03
  # actual   (11, 2, 3)
