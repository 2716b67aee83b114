# stale-after-mode-switch: switching a mixed device to software keeps the short palette
version: 1
device: mixed
calls:
  - D3DTS_WORLDMATRIX(200): {translate: [2010, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
  - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [0, 0, 0], indices: [0, 0, 0, 0]}
  - Draw: {start: 0, count: 1}
  - SetSoftwareVertexProcessing: TRUE
  - vertices:
      - {position: [0, 0, 0], indices: [200, 0, 0, 0]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (2010, 0, 0) +/- 0.002
  # actual   NaN or never drawn
