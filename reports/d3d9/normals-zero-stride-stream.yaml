# A reproducer written by vblend.
# Normals are wrong when a stream has a stride of 0 and an element is in a stream as high as 1.
version: 1
device: hardware
calls:
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
      - [0, 12, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_NORMAL, 0]
      - [1, 0, D3DDECLTYPE_FLOAT1, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_BLENDWEIGHT, 0]
  - vertices:
      - {position: [1, 2, 3], normal: [0, 0, 1]}
  - SetStreamSource:
      stream: 1
      offset: 0
      stride: 0
      vertices:
      - {weights: [0.25]}
  - Draw: {start: 0, count: 1}
  # The normal of vertex 0, in camera space:
  # expected (0, 0, 1) +/- 4e-06
  # actual   (0, 0, 0)
