# A reproducer written by vblend.
# GetVertexDeclaration returns wrong elements when the device was Reset.
version: 1
device: hardware
calls:
  - SetFVF: D3DFVF_XYZ
  - Reset
  - GetVertexDeclaration
  # The result:
  # expected empty
  # actual   {0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0}
