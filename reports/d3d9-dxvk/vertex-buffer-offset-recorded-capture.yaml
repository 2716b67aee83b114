# A reproducer written by vblend.
# A wrong value is used for the offset of stream 0 when Capture is called and Apply is called.
version: 1
device: hardware
calls:
  - SetFVF: D3DFVF_XYZ
  - BeginStateBlock
  - vertices:
      - {position: [1, 2, 3]}
  - EndStateBlock:
      block: 0
  - SetStreamSource:
      stream: 0
      offset: 12
      stride: 12
      vertices:
      - {position: [1, 2, 3]}
  - Capture:
      block: 0
  - Apply:
      block: 0
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 2, 3) +/- 3e-06
  # actual   (0, 0, 0)
