# A reproducer written by vblend.
# Positions are wrong when the call is ProcessVertices.
version: 1
device: software
calls:
  - SetFVF: D3DFVF_XYZ
  - vertices:
      - {position: [0, 0, 0]}
  - ProcessVertices:
      start: 0
      count: 1
      reach: 32.0
  # The position of vertex 0, in camera space:
  # expected (0, 0, 0) +/- 0.0005
  # actual   (-32, 32, 0)
