# An arm along x, with its elbow at x = 3. The forearm is bent by 60 degrees.
#   vblend check examples/scenes/bent-arm.yaml
#   vblend run -b numpy examples/scenes/bent-arm.yaml
version: 1
calls:
  - D3DTS_VIEW: {translate: [-3, 0, 10]}
  - D3DTS_WORLDMATRIX(0): identity
  - D3DTS_WORLDMATRIX(1): [{translate: [-3, 0, 0]}, {rotate_z: 60, translate: [3, 0, 0]}]  # about the elbow
  - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
  - D3DRS_NORMALIZENORMALS: TRUE
  - SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
  - vertices:  # the weight is the upper arm's; the forearm gets the rest
      - {position: [0,  0.5, 0], weights: [1], normal: [0,  1, 0]}
      - {position: [0, -0.5, 0], weights: [1], normal: [0, -1, 0]}
      - {position: [1,  0.5, 0], weights: [1], normal: [0,  1, 0]}
      - {position: [1, -0.5, 0], weights: [1], normal: [0, -1, 0]}
      - {position: [2,  0.5, 0], weights: [0.875], normal: [0,  1, 0]}
      - {position: [2, -0.5, 0], weights: [0.875], normal: [0, -1, 0]}
      - {position: [3,  0.5, 0], weights: [0.5], normal: [0,  1, 0]}
      - {position: [3, -0.5, 0], weights: [0.5], normal: [0, -1, 0]}
      - {position: [4,  0.5, 0], weights: [0.125], normal: [0,  1, 0]}
      - {position: [4, -0.5, 0], weights: [0.125], normal: [0, -1, 0]}
      - {position: [5,  0.5, 0], weights: [0], normal: [0,  1, 0]}
      - {position: [5, -0.5, 0], weights: [0], normal: [0, -1, 0]}
      - {position: [6,  0.5, 0], weights: [0], normal: [0,  1, 0]}
      - {position: [6, -0.5, 0], weights: [0], normal: [0, -1, 0]}
  - Draw
