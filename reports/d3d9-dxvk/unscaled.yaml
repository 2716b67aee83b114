# A reproducer written by vblend.
# D3DCOLOR indices are left in 0..1 and rounded.
version: 1
device: hardware
calls:
  - D3DTS_WORLDMATRIX(2): {translate: [30, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_D3DCOLOR
  - vertices:
      - {position: [1, 2, 3], indices: 0x02020202}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (31, 2, 3) +/- 3e-05
  # actual   (1, 2, 3)
