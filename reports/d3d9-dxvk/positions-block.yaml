# A reproducer written by vblend.
# Positions are wrong when a recorded state block was applied and a stream has an offset.
version: 1
device: hardware
calls:
  - SetFVF: D3DFVF_XYZ
  - BeginStateBlock
  - SetStreamSource:
      stream: 0
      offset: 0
      stride: 28
      data: "OfZ6QCZ05z+O2hZA3hohPjwSO78N7cy++Xq4v0X4cL8sZos7wVdhQDTGhD4Xzz+/C1UFPt7ICsBHOD1AF2o5wFZLbMAHQ/U+YcgAv44AJ72XJNO/Vpo0QLlWBUBS3G1A24R5PjUL577uyw++DZkEwPyq5z/hkHLALqCJvX6t0T4IF2o/DLNRvjPbpL9qcnm/t8BUwB6QKkC3BBE/wHQwP9mOUb9gGwLA"
  - EndStateBlock:
      block: 0
  - SetStreamSource:
      stream: 0
      offset: 12
      stride: 12
      vertices:
      - {position: [1, 0, 0]}
  - Capture:
      block: 0
  - Apply:
      block: 0
  - Draw: {start: 0, count: 1}
  # The position of vertex 0, in camera space:
  # expected (1, 0, 0) +/- 1e-06
  # actual   (0, 0, 0)
