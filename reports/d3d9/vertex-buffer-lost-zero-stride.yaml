# A reproducer written by vblend.
# The buffer of a stream is not read when a stream has a stride of 0.
version: 1
device: software
calls:
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
  - SetStreamSource:
      stream: 0
      offset: 0
      stride: 0
      vertices:
      - {position: [1, 2, 3]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 2, 3) +/- 3e-06
  # actual   (0, 0, 0)
