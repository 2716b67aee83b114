# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Tweening

shared:
  - &two-positions
    D3DTS_WORLD: {translate: [10, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_TWEENING
    SetVertexDeclaration:
      - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
      - [0, 12, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 1]

rules:
  - id: tween.position
    title: Tweening mixes two positions
    statement: >-
      D3DVBF_TWEENING gives (1 - t) x position 0 + t x position 1, by usage index. t is D3DRS_TWEENFACTOR, a float
      passed as its bits. The vertex needs no weights.
    evidence: documented
    note: Mesa's commit 028dab95f68 reports from tests on Windows that a factor of 0 gives position 0.
    sources:
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
      - page: Using Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-vertex-tweening
      - page: D3DRENDERSTATETYPE
        section: D3DRS_TWEENFACTOR
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3drenderstatetype
      - page: Mesa's commit 028dab95f68
        url: https://github.com/iXit/Mesa-3D/commit/028dab95f6805dee5b7bce51ece3c55a59c70c9f
      - &vertex-tweening-algorithm-8
        page: Vertex Tweening Algorithm (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/2762/Isometric%20Game%20Programming.iso/directx/dxf/doc/directx8/directx8_c.chm?extracted=true
        api: 8
    needs: [tweening]
    explains: [[D3DRS_VERTEXBLEND, D3DVBF_TWEENING], weightless]
    examples:
      - why: 0.75 x 0 + 0.25 x 4 = 1, moved by 10.
        calls:
          <<: *two-positions
          D3DRS_TWEENFACTOR: 0.25
          vertices: [{position: [0, 0, 0], position1: [4, 0, 0]}]
          Draw: {expect: {positions: [11, 0, 0]}}
    cases:
      - {label: exact, core: true, mode: tweening, layout: declaration, normals: off, matrices: exact, factor: [0, 0.25, 1], vertices: 4}
      - {mode: tweening, normals: off, layout: [declaration, reordered, streams], factor: [0.0001, 0.3, 0.5, 0.9999], junk: [none, weights]}

  - id: tween.normal
    title: Tweening mixes two normals
    statement: Normal 0 and normal 1 are mixed like the positions, before any normalising.
    evidence: documented
    sources:
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
      - page: Using Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-vertex-tweening
      - *vertex-tweening-algorithm-8
    needs: [tweening]
    explains: [[D3DRS_VERTEXBLEND, D3DVBF_TWEENING, normals]]
    about_normals: true
    examples:
      - why: 0.75 of +z and 0.25 of +x.
        calls:
          D3DRS_VERTEXBLEND: D3DVBF_TWEENING
          D3DRS_TWEENFACTOR: 0.25
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_NORMAL, 0]
            - [0, 24, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 1]
            - [0, 36, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_NORMAL, 1]
          vertices: [{position: [0, 0, 0], normal: [0, 0, 1], position1: [0, 0, 0], normal1: [1, 0, 0]}]
          Draw: {expect: {normals: [0.25, 0, 0.75]}}
    cases:
      - {mode: tweening, layout: [declaration, reordered, streams], normalize: [off, on], junk: [none, weights], vertices: 64}

  - id: tween.matrix-0-alone
    title: A tweened vertex goes through matrix 0 alone
    statement: >-
      Tweening and weighted blending exclude each other. The mixed vertex goes through world matrix 0 and the view,
      and any weights that it carries are ignored.
    evidence: documented
    note: The page names no matrix. With weighted blending excluded, the ordinary world matrix is the only one left.
    sources:
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
      - &about-vertex-tweening-8
        page: About Vertex Tweening (DirectX 8.0, Visual Basic)
        url: http://discmaster.textfiles.com/dl/2753/Direct3D.iso/directx/dxf/doc/directx8/directx8_vb.chm/hh
        api: 8
    needs: [tweening]
    explains:
      - [D3DRS_VERTEXBLEND, D3DVBF_TWEENING, world]
      - [D3DRS_VERTEXBLEND, D3DVBF_TWEENING, wrong-matrix]
    examples:
      - why: Neither the weight nor matrix 1 has a part. 0.5 x 4 + 10 = 12.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          D3DTS_WORLD1: {translate: [20, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_TWEENING
          D3DRS_TWEENFACTOR: 0.5
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
            - [0, 16, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 1]
          vertices: [{position: [0, 0, 0], weights: [0.25], position1: [4, 0, 0]}]
          Draw: {expect: {positions: [12, 0, 0]}}
    cases:
      - {mode: tweening, layout: declaration, normals: off, junk: [weights, nan, all], matrices: [rigid, special, affine]}

  - id: tween.only-when-asked
    title: Only D3DVBF_TWEENING tweens
    statement: Under any other mode the tween factor, a second position and a second normal are ignored.
    evidence: documented
    sources:
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
      - *about-vertex-tweening-8
    needs: []
    explains: [position1]
    examples:
      - why: With blending off only the first position counts.
        calls:
          <<: *two-positions
          D3DRS_VERTEXBLEND: D3DVBF_DISABLE
          D3DRS_TWEENFACTOR: 0.25
          vertices: [{position: [0, 0, 0], position1: [4, 0, 0]}]
          Draw: {expect: {positions: [10, 0, 0]}}
    cases:
      - {junk: second, mode: [disable, 0weights, 1weights, 3weights], layout: [declaration, reordered]}

  - id: tween.second-missing
    title: Tweening without a second position or normal
    statement: >-
      The caller must declare a second position or a second normal, which no FVF can. No source says what happens to
      the half that is missing.
    evidence: undefined
    sources:
      - page: Using Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-vertex-tweening
    needs: [tweening]
    examples:
      - why: The position may be left as it is, or be mixed with zero.
        calls:
          D3DRS_VERTEXBLEND: D3DVBF_TWEENING
          D3DRS_TWEENFACTOR: 0.25
          SetFVF: D3DFVF_XYZ
          vertices: [{position: [4, 0, 0]}]
          Draw: {expect: {not-tweened: {positions: [4, 0, 0]}, mixed-with-zero: {positions: [3, 0, 0]}}}

  - id: tween.factor-range
    title: A tween factor outside 0..1
    statement: No source gives the factor a range. The formula would extrapolate, but nothing forbids a clamp.
    evidence: undefined
    sources:
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
    needs: [tweening]
    examples:
      - why: Extrapolated, 1.5 x 4 + 10 = 16. Clamped, 14.
        calls:
          <<: *two-positions
          D3DRS_TWEENFACTOR: 1.5
          vertices: [{position: [0, 0, 0], position1: [4, 0, 0]}]
          Draw: {expect: {extrapolated: {positions: [16, 0, 0]}, clamped: {positions: [14, 0, 0]}, not-tweened: {positions: [10, 0, 0]}}}

  - id: tween.with-indexing
    title: Tweening with indexing on
    statement: No source says whether index0 picks the matrix of a tweened vertex.
    evidence: undefined
    sources:
      - page: Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/vertex-tweening
    needs: [tweening, indices]
    examples:
      - why: The mix is 1. Matrix 0 moves it by 10, and matrix 1 by 20.
        calls:
          D3DTS_WORLD: {translate: [10, 0, 0]}
          D3DTS_WORLD1: {translate: [20, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_TWEENING
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          D3DRS_TWEENFACTOR: 0.25
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_UBYTE4, 0, D3DDECLUSAGE_BLENDINDICES, 0]
            - [0, 16, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 1]
          vertices: [{position: [0, 0, 0], indices: [1], position1: [4, 0, 0]}]
          Draw: {expect: {matrix-0: {positions: [11, 0, 0]}, indexed: {positions: [21, 0, 0]}, not-tweened: {positions: [10, 0, 0]}}}
