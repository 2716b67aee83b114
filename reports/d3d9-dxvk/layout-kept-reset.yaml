# A reproducer written by vblend.
# For GetVertexDeclaration, the layout keeps an earlier value when Reset is called.
version: 1
device: hardware
calls:
  - SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]
  - Reset
  - GetVertexDeclaration
  # The result:
  # expected empty
  # actual   {0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0}
