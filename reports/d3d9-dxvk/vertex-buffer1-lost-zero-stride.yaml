# A reproducer written by vblend.
# The buffer of a stream is not read when a stream has a stride of 0 and an element is in a stream as high as 1.
version: 1
device: software
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
      - [1, 0, D3DDECLTYPE_FLOAT1, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_BLENDWEIGHT, 0]
  - vertices:
      - {position: [1, 2, 3]}
  - SetStreamSource:
      stream: 1
      offset: 0
      stride: 0
      vertices:
      - {weights: [0.25]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (3.5, 2, 3) +/- 6e-06
  # actual   (1, 2, 3)
