# A reproducer written by vblend.
# The indices are always 0, 1, 2, 3.
version: 1
device: software
calls:
  - D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [1, 2, 3], indices: [1, 0, 0, 0]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (21, 2, 3) +/- 2e-05
  # actual   (1, 2, 3)
