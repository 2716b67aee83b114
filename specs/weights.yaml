# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Weights
shared:
  # The examples' usual start: the view is the identity, and world matrix i moves x by 10(i + 1).
  - &row
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DTS_WORLDMATRIX(2): {translate: [30, 0, 0]}
    D3DTS_WORLDMATRIX(3): {translate: [40, 0, 0]}

rules:
  - id: weights.n-minus-one
    title: n matrices take n-1 weights
    statement: >-
      D3DVBF_1WEIGHTS, 2WEIGHTS and 3WEIGHTS blend two, three and four matrices, and read one weight fewer than
      that from each vertex. Further matrices contribute nothing.
    evidence: documented
    sources:
      - page: D3DVERTEXBLENDFLAGS
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Using Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - &constants-8
        page: D3DVERTEXBLENDFLAGS (DirectX 8.1)
        section: Constants
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Enums/D3DVERTEXBLENDFLAGS.content.htm
        api: 8
      - &blending-weights-7
        page: Blending Weights (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_7w2s.content.htm
        api: 7
    needs: [blending]
    explains:
      - [D3DRS_VERTEXBLEND, wrong-count]
      - [D3DRS_VERTEXBLEND, world]
      - [D3DRS_VERTEXBLEND, ignored, positions]
      - [D3DRS_VERTEXBLEND, no-results]
      - [D3DRS_VERTEXBLEND, misread, positions]
    examples:
      - why: Two weights, three matrices. 0.25 x 10 + 0.25 x 20 + 0.5 x 30 = 22.5, and matrix 3 has no part.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          SetFVF: D3DFVF_XYZB2
          vertices: [{position: [0, 0, 0], weights: [0.25, 0.25]}]
          Draw: {expect: {positions: [22.5, 0, 0]}}
    cases:
      - {label: exact, core: true, mode: [1weights, 2weights, 3weights], matrices: exact, weights: exact, vertices: 4}
      - {mode: [1weights, 2weights, 3weights], layout: [fvf, declaration], normals: [off, on], seed: [0, 1]}

  - id: weights.implicit-last
    title: The last weight is implicit
    statement: >-
      Stored weight i goes with matrix i. The last matrix gets one minus the sum of the stored weights that are read.
      A weight of 0 removes its matrix, and a weight of 1 applies it in full.
    evidence: documented
    sources:
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Wine's d3d9 tests, visual.c
        section: test_vertex_blending
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - *blending-weights-7
      - page: Blending Weights (DirectX 8.0, in Japanese)
        url: https://discmaster.textfiles.com/dl/2775/WinGamProgFD.iso/pc/DirectX%20SDK/DXSDK/extras/Documentation/DirectX8/Japanese/directx8_c.chm?extracted=true
        api: 8
    needs: [blending]
    explains:
      - [D3DRS_VERTEXBLEND, small-weight]
      - [D3DRS_VERTEXBLEND, zero-weight]
      - [D3DRS_VERTEXBLEND, wrong-weights]
      - [D3DRS_VERTEXBLEND, weights, positions]
      - [D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND, small-weight]
      - zero-weight
      - small-weight
    examples:
      - why: The second weight is 1 - 0.25. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw: {expect: {positions: [17.5, 0, 0]}}
      - why: With every stored weight 0, all goes to the last matrix.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_3WEIGHTS
          SetFVF: D3DFVF_XYZB3
          vertices: [{position: [0, 0, 0], weights: [0, 0, 0]}]
          Draw: {expect: {positions: [40, 0, 0]}}
    cases:
      - {label: edges, core: true, mode: [1weights, 2weights, 3weights], weights: edges, vertices: 30}
      - {mode: [1weights, 2weights, 3weights], weights: [random, edges, tiny], indexed: [off, on], normalize: [off, on], vertices: 60}

  - id: weights.at-most-three
    title: At most 3 weights are read, though the FVF has room for 5
    statement: >-
      A vertex is blended from at most four matrices. Stored weights beyond those that the mode needs are ignored,
      whatever they hold, so XYZB4 under 3WEIGHTS still has its fourth weight computed.
    evidence: documented
    note: >-
      That surplus weights are ignored follows from the formula: the mode alone fixes the number of matrices, and the
      last weight is always computed. A driver page, FVF Code Changes, allows other uses for the spare slots, though
      it promises the computed weight only when one fewer is stored than there are matrices.
    sources:
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: D3DFVF
        section: Vertex Data Flags
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dfvf
      - page: FVF Code Changes
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/fvf-code-changes
      - page: Flexible Vertex Format Flags (DirectX 8.1, Visual Basic)
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/Reference/VB/D3D/FlexibleVertexFormatFlags.content.htm
        api: 8
      - *blending-weights-7
    needs: [blending]
    explains: [surplus-weights, [weights, surplus-weights], [D3DRS_VERTEXBLEND, surplus-weights]]
    examples:
      - why: The stored 0.5 is ignored. The fourth weight is 1 - 0, so matrix 3 applies in full.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_3WEIGHTS
          SetFVF: D3DFVF_XYZB4
          vertices: [{position: [0, 0, 0], weights: [0, 0, 0, 0.5]}]
          Draw: {expect: {positions: [40, 0, 0]}}
      - why: 1WEIGHTS reads only the 0.25. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB3
          vertices: [{position: [0, 0, 0], weights: [0.25, 0.5, 0]}]
          Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {core: true, mode: [1weights, 2weights, 3weights], layout: [xyzb4, xyzb5], vertices: 4}
      - {mode: [1weights, 2weights, 3weights], junk: [weights, nan], layout: [fvf, declaration], indexed: [off, on]}

  - id: weights.zero-weights-mode
    title: 0WEIGHTS applies one matrix in full
    statement: >-
      D3DVBF_0WEIGHTS needs no weights. It applies the matrix that index0 names when indexing is on, and matrix 0
      when it is off.
    evidence: documented
    note: >-
      The page says "a single matrix" without naming it. Which one follows from the rules for indices: a mode uses
      as many as it has matrices, and with indexing off the first is 0.
    sources:
      - page: D3DVERTEXBLENDFLAGS
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - *constants-8
    needs: []
    explains:
      - [D3DRS_VERTEXBLEND, D3DVBF_0WEIGHTS]
      - [weights, D3DVBF_0WEIGHTS]
      - [D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND, D3DVBF_0WEIGHTS, normals]
      - [D3DRS_VERTEXBLEND, D3DVBF_0WEIGHTS, normals]
      - [weights, D3DRS_VERTEXBLEND, D3DVBF_0WEIGHTS]
    examples:
      - why: Index 2 picks the matrix that moves x by 30.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], indices: [2, 0, 0, 0]}]
          Draw: {expect: {positions: [30, 0, 0]}}
    cases:
      - {mode: 0weights, indexed: [off, on], junk: [none, weights, indices, all], layout: [fvf, declaration]}

  - id: weights.sum-past-one
    title: Weights that sum past 1 leave a negative last weight
    statement: >-
      If each stored weight lies in 0..1 but their sum passes 1, the computed weight is negative, and its matrix is
      blended with that negative weight.
    evidence: documented
    note: The formula has no clamp, and no known implementation adds one. In a model it is nearly always a mistake.
    sources:
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - *blending-weights-7
      - page: Blending Weights (DirectX 8.0, in Japanese)
        url: https://discmaster.textfiles.com/dl/2775/WinGamProgFD.iso/pc/DirectX%20SDK/DXSDK/extras/Documentation/DirectX8/Japanese/directx8_c.chm?extracted=true
        api: 8
    needs: [blending]
    explains: [negative-weight, [D3DRS_VERTEXBLEND, negative-weight]]
    examples:
      - why: The last weight is -0.5. 7.5 + 15 - 15 = 7.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          SetFVF: D3DFVF_XYZB2
          vertices: [{position: [0, 0, 0], weights: [0.75, 0.75]}]
          Draw: {expect: {positions: [7.5, 0, 0]}}
    cases:
      - {weights: over, mode: [2weights, 3weights], indexed: [off, on], normals: [off, on]}

  - id: weights.d3dcolor
    title: Weights may be a D3DCOLOR
    statement: >-
      A BLENDWEIGHT element of type D3DCOLOR gives the first three weights as red, green and blue over 255. Alpha is
      ignored.
    evidence: de-facto
    note: >-
      Wine's test uses only the channel values 0 and 255, with an alpha of 0. The division by 255 comes from
      D3DDECLTYPE, and that alpha is ignored from weights.at-most-three.
    sources:
      - page: Wine's d3d9 tests, visual.c
        section: test_vertex_blending
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
      - page: D3DDECLTYPE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3ddecltype
    hardware_only: true
    needs: [blending]
    explains: [colour-weights]
    examples:
      - why: Red is 0x33, and 51 / 255 = 0.2. 0.2 x 10 + 0.8 x 20 = 18.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_D3DCOLOR, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          vertices: [{position: [0, 0, 0], weights: 0x00330000}]
          Draw: {expect: {positions: [18, 0, 0]}}
    cases:
      - {colour: weights, mode: [1weights, 2weights, 3weights], weights: [random, edges], layout: [declaration, streams], indexed: [off, on], vertices: 64}

  - id: weights.out-of-range
    title: A weight outside 0..1
    statement: The caller must keep each weight in 0..1. No source says what a device does with any other, or with a NaN.
    evidence: undefined
    sources:
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
    needs: [blending]
    runtimes: Wine 10.0 and DXVK 2.6 extrapolate, and lose a vertex whose weight is NaN.
    examples:
      - why: Extrapolated, 1.5 x 10 - 0.5 x 20 = 5. Clamped, 10.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [1.5]}]
          Draw: {expect: {extrapolated: {positions: [5, 0, 0]}, clamped: {positions: [10, 0, 0]}}}
      - why: A NaN may spread to the position, or be taken as 0.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [nan]}]
          Draw: {expect: {nan-as-zero: {positions: [20, 0, 0]}}}

  - id: weights.too-few
    title: Fewer weights than the mode needs
    statement: >-
      The caller must store as many weights as the mode needs. No source says what a device does with fewer, or with
      none.
    evidence: undefined
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: D3DVERTEXBLENDFLAGS
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
      - page: Mesa's commit 1fe055338d9
        url: https://github.com/iXit/Mesa-3D/commit/1fe055338d978cf1cdbe6ca101f20d964069038c
    needs: [blending]
    runtimes: >-
      Wine 10.0 and DXVK 2.6 take a missing weight as 0. With no weights at all, Wine applies the last matrix and DXVK
      matrix 0.
    windows:
      says: >-
        With no weights at all, Windows is reported not to blend. Mesa's commit 1fe055338d9 does so, and says only
        that it was partly tested there.
      does: matrix-0
      cases: example=2
    examples:
      - why: If the missing weight is 0, 0.25 x 10 + 0 x 20 + 0.75 x 30 = 25.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw: {expect: {padded-with-zero: {positions: [25, 0, 0]}, fewer-matrices: {positions: [17.5, 0, 0]}}}
      - why: With no weight, either all goes to the last matrix or blending is off.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZ
          vertices: [{position: [0, 0, 0]}]
          Draw: {expect: {last-matrix: {positions: [20, 0, 0]}, matrix-0: {positions: [10, 0, 0]}}}

  - id: weights.other-types
    title: Weights that are neither floats nor a D3DCOLOR
    statement: >-
      D3DDECLTYPE says how UBYTE4N, the SHORT types and FLOAT16 decode, and Mapping FVF Codes allows elements of any
      type on drivers with pixel shader 3. But Geometry Blending says that weights are floats, and no test shows these
      types being blended.
    evidence: undefined
    sources:
      - page: D3DDECLTYPE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3ddecltype
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        section: Driver Considerations
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: Geometry Blending
        section: Blending Weights
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - page: Wine's d3d9 tests, visual.c
        section: fixed_function_decl_test
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c
    needs: [blending]
    runtimes: Wine 10.0 and DXVK 2.6 decode UBYTE4N weights.
    windows:
      says: >-
        Nothing is known of weights. With a colour of such a type, Wine's tests say that some drivers draw and others
        refuse.
    examples:
      - why: Decoded, 51 / 255 = 0.2, and 0.2 x 10 + 0.8 x 20 = 18.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_UBYTE4N, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          vertices: [{position: [0, 0, 0], weights: [51, 0, 0, 0]}]
          Draw: {expect: {decoded: {positions: [18, 0, 0]}}}
