# A reproducer written by vblend.
# Hardware advertises index n but holds only n matrices.
version: 1
device: hardware
calls:
  - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [1, 2, 3], indices: [8, 0, 0, 0]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 2, 3) +/- 3e-06
  # actual   NaN or never drawn
