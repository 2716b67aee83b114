# A reproducer written by vblend.
# Positions are wrong when the layout changes after a draw and a matrix is in a slot as high as 8.
version: 1
device: software
calls:
  - D3DTS_WORLDMATRIX(255): {translate: [2560, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB1
  - vertices:
      - {position: [1, 2, 3], weights: [0.25]}
  - Draw: {start: 0, count: 1}
  - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [1, 2, 3], weights: [0.25], indices: [255, 0, 0, 0]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (641, 2, 3) +/- 0.0008
  # actual   (0.75, 1.5, 2.25)
