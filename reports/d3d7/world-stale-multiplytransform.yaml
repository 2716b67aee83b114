# A reproducer written by vblend.
# A draw uses D3DTRANSFORMSTATE_VIEW or a world matrix as it was at an earlier draw when MultiplyTransform is called.
version: 1
device: hardware
calls:
  - SetFVF: D3DFVF_XYZ
  - vertices:
      - {position: [1, 2, 3]}
  - Draw: {start: 0, count: 1}
  - MultiplyTransform: {state: D3DTS_WORLDMATRIX(0), matrix: {translate: [10, 0, 0]}}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (11, 2, 3) +/- 1e-05
  # actual   (1, 2, 3)
