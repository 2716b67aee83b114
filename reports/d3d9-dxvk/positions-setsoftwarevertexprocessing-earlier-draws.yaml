# A reproducer written by vblend.
# Positions are wrong when a mixed device is switched to software and another draw comes first.
version: 1
device: mixed
calls:
  - D3DTS_WORLDMATRIX(255): {translate: [2560, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [1, 2, 3], indices: [0, 0, 0, 0]}
      - {position: [1, 2, 3], indices: [255, 0, 0, 0]}
  - Draw: {start: 0, count: 1}
  - SetSoftwareVertexProcessing: TRUE
  - Draw: {start: 1, count: 1}
  # The position of vertex 0, in camera space:
  # expected (2561, 2, 3) +/- 0.002
  # actual   NaN or never drawn
