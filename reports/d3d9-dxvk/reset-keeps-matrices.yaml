# A reproducer written by vblend.
# Reset leaves the matrices as they were.
version: 1
device: hardware
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - Reset
  - SetFVF: D3DFVF_XYZ
  - vertices:
      - {position: [1, 2, 3]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 2, 3) +/- 3e-06
  # actual   (11, 2, 3)
