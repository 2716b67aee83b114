# A reproducer written by vblend.
# The backend crashes when the device was Reset and ProcessVertices came first.
version: 1
device: hardware
calls:
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
      - [15, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_NORMAL, 0]
  - SetStreamSource:
      stream: 0
      offset: 20
      stride: 72
      vertices:
      - {position: [0, 0, 0]}
  - SetStreamSource:
      stream: 15
      offset: 0
      stride: 68
      vertices:
      - {normal: [0, 0, 1]}
  - ProcessVertices:
      start: 0
      count: 1
      reach: 32.0
  - Reset
  - SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
  - vertices:
      - {position: [0, 0, 0], normal: [0, 0, 1]}
  - ProcessVertices:
      start: 0
      count: 1
      reach: 32.0
  # The backend crashes: the backend exited with status 1
