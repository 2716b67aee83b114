# A reproducer written by vblend.
# Positions are wrong when Reset is called and a vertex shader was bound before.
version: 1
device: hardware
calls:
  - SetVertexShader:
      shader: true
  - Reset
  - SetFVF: D3DFVF_XYZ
  - vertices:
      - {position: [1, 2, 3]}
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 2, 3) +/- 3e-06
  # actual   NaN or never drawn
