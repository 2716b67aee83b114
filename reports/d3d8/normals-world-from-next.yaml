# A reproducer written by vblend.
# For normals, D3DTS_WORLDMATRIX(1) is used in place of D3DTS_WORLDMATRIX(0) when D3DRS_VERTEXBLEND is D3DVBF_0WEIGHTS or D3DVBF_TWEENING.
version: 1
device: hardware
calls:
  - D3DTS_WORLDMATRIX(0): [[0, 0, -1, 0], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]]
  - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
  - SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
  - vertices:
      - {position: [1, 2, 3], normal: [0, 0, 1]}
  - Draw: {start: 0, count: 1}
  # The normal of vertex 0, in camera space:
  # expected (1, 0, 0) +/- 4e-06
  # actual   (0, 0, 1)
