# Typical mistakes. This finds each of them:
#   vblend check --max-index 8 examples/scenes/mistakes.yaml
version: 1
calls:
  - D3DTS_WORLDMATRIX(0): identity
  - D3DTS_WORLDMATRIX(1): {translate: [0, 2, 0]}
  - D3DTS_WORLDMATRIX(2): {translate: [0, 4, 0]}
  - D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
  - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE

  # Two weights and the indices take three slots, so this should be XYZB3.
  - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [0, 0, 0], weights: [0.5], indices: [0, 1, 2]}
  - Draw

  - SetFVF: D3DFVF_XYZB3 | D3DFVF_LASTBETA_UBYTE4
  - vertices:
      - {position: [0, 0, 0], weights: [0.5, 0.25], indices: [0, 1, 2]}
      - {position: [1, 0, 0], weights: [0.75, 0.75], indices: [0, 1, 2]}  # these sum past 1
      - {position: [2, 0, 0], weights: [50, 25], indices: [0, 1, 2]}      # per cent
      - {position: [3, 0, 0], weights: [0.5, 0.25], indices: [0, 1, 12]}  # never set, and above the cap
  - Draw
