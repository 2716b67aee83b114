# A reproducer written by vblend.
# Tweening works only if the layout also has weights.
version: 1
device: hardware
calls:
  - D3DRS_VERTEXBLEND: D3DVBF_TWEENING
  - D3DRS_TWEENFACTOR: 0.25
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
      - [0, 12, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 1]
  - vertices:
      - {position: [1, 2, 3], position1: [5, 6, 7]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (2, 3, 4) +/- 3e-05
  # actual   (1, 2, 3)
