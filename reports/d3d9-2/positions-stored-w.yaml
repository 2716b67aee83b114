# A reproducer written by vblend.
# Positions are wrong when the position has a w.
version: 1
device: hardware
calls:
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT4, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
  - vertices:
      - {position: [1, 2, 3, 0]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 2, 3) +/- 3e-06
  # actual   NaN or never drawn
