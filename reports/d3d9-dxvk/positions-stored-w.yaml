# A reproducer written by vblend.
# Positions are wrong when the position has a w.
version: 1
device: hardware
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - SetFVF: D3DFVF_XYZW
  - vertices:
      - {position: [1, 2, 3, 0.5]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (11, 2, 3) +/- 1e-05
  # actual   (6, 2, 3)
