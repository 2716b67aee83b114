# A reproducer written by vblend.
# Positions go through matrix 1 in place of matrix 0 when a stream has a stride of 0 or stream 0 has the usage D3DUSAGE_WRITEONLY | D3DUSAGE_DYNAMIC in D3DPOOL_SYSTEMMEM and stream 1 has the usage D3DUSAGE_WRITEONLY | D3DUSAGE_DYNAMIC in D3DPOOL_SYSTEMMEM.
version: 1
device: software
calls:
  - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
  - D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
      - [1, 0, D3DDECLTYPE_FLOAT1, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_BLENDWEIGHT, 0]
  - vertices:
      - {position: [0, 0, 0]}
  - SetStreamSource:
      stream: 1
      offset: 0
      stride: 0
      vertices:
      - {weights: [0.25]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (17.5, 0, 0) +/- 4e-05
  # actual   (20, 0, 0)
