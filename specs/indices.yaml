# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Indices
shared:
  # The examples' usual start: the view is the identity, and world matrix i moves x by 10(i + 1).
  - &row
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DTS_WORLDMATRIX(2): {translate: [30, 0, 0]}
    D3DTS_WORLDMATRIX(3): {translate: [40, 0, 0]}

rules:
  - id: indices.byte-order
    title: UBYTE4 indices have index0 in the lowest byte
    statement: >-
      Four 8-bit indices share one DWORD, with index0 in the lowest byte. With indexing on, weight i goes with the
      palette matrix that index i names, and the last weight is still computed.
    evidence: documented
    sources:
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/indexed-vertex-blending
      - page: wine-staging's tests of indexed blending
        url: https://github.com/wine-staging/wine-staging/tree/master/patches/wined3d-Indexed_Vertex_Blending
      - &passing-matrix-indices-to-direct3d-8
        page: Passing Matrix Indices to Direct3D (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/2762/Isometric%20Game%20Programming.iso/directx/dxf/doc/directx8/directx8_c.chm/hh
        api: 8
    needs: [blending, indices]
    explains: [[D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_VERTEXBLEND]]
    examples:
      - why: 0x00000302 holds index0 = 2 and index1 = 3. 0.25 x 30 + 0.75 x 40 = 37.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], weights: [0.25], indices: 0x00000302}]
          Draw: {expect: {positions: [37.5, 0, 0]}}
    cases:
      - {core: true, indexed: on, mode: [1weights, 2weights, 3weights], layout: [fvf, declaration], matrices: exact, weights: exact, vertices: 8}
      - {indexed: on, mode: [1weights, 2weights, 3weights], palette: [8, 256], normals: off, seed: [0, 1]}

  - id: indices.default-0123
    title: With indexing off the indices are 0, 1, 2, 3
    statement: >-
      While D3DRS_INDEXEDVERTEXBLENDENABLE is FALSE, every vertex blends matrices 0, 1, 2 and 3 in that order, even
      if it carries other indices.
    evidence: documented
    sources:
      - page: Using Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: D3DRENDERSTATETYPE
        section: D3DRS_INDEXEDVERTEXBLENDENABLE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3drenderstatetype
      - page: Using Indexed Vertex Blending (DirectX 8.1, Visual Basic)
        section: Transform and Render States
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/AdvancedTopics/IndVerBlend/UsingIndexedVertexBlending.content.htm
        api: 8
    needs: [blending]
    explains: [indices, [D3DRS_INDEXEDVERTEXBLENDENABLE, "FALSE", D3DRS_VERTEXBLEND, positions]]
    examples:
      - why: The stored 2 and 3 are ignored. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: FALSE
          SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], weights: [0.25], indices: [2, 3, 0, 0]}]
          Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {core: true, junk: indices, mode: [1weights, 2weights, 3weights], vertices: 4}
      - {junk: indices, mode: [1weights, 2weights, 3weights], layout: [fvf, declaration, streams], palette: [4, 256]}

  - id: indices.count-from-mode
    title: As many indices are used as the mode has matrices
    statement: The bytes of the index DWORD past the mode's number of matrices are ignored, whatever they hold.
    evidence: documented
    sources:
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - *passing-matrix-indices-to-direct3d-8
    needs: [indices]
    explains: [spare-bytes]
    examples:
      - why: Only 3 and 1 are used. 0.5 x 40 + 0.5 x 20 = 30.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], weights: [0.5], indices: [3, 1, 200, 255]}]
          Draw: {expect: {positions: [30, 0, 0]}}
    cases:
      - {indexed: on, mode: [0weights, 1weights, 2weights], junk: [indices, all], layout: [fvf, declaration]}

  - id: indices.per-vertex
    title: Each vertex has its own indices
    statement: Indices belong to the vertex, so one triangle can reach 12 matrices and one draw the whole palette.
    evidence: documented
    sources:
      - page: Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/indexed-vertex-blending
      - page: Indexed Vertex Blending (DirectX 8.1, Visual Basic)
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/AdvancedTopics/IndVerBlend/IndexedVertexBlend.content.htm
        api: 8
    needs: [indices]
    explains: [[count, D3DRS_INDEXEDVERTEXBLENDENABLE]]
    examples:
      - why: Three vertices of one draw pick matrices 3, 0 and 1.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices:
            - {position: [0, 0, 0], indices: [3]}
            - {position: [0, 0, 0], indices: [0]}
            - {position: [0, 0, 0], indices: [1]}
          Draw: {expect: {positions: [[40, 0, 0], [10, 0, 0], [20, 0, 0]]}}
    cases:
      - {indexed: on, mode: [0weights, 3weights], palette: [8, 9, 12, 64, 256], normals: off, vertices: 512}
      - {label: lit, indexed: on, mode: [0weights, 3weights], palette: [4, 5, 64, 127], vertices: 256}

  - id: indices.repeated
    title: Repeated indices add their weights
    statement: A matrix that a vertex names more than once gets the sum of those weights.
    evidence: documented
    note: Follows from the equation, which treats each term alone.
    sources:
      - page: Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/indexed-vertex-blending
      - page: Indexed Vertex Blending (DirectX 8.1, Visual Basic)
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/AdvancedTopics/IndVerBlend/IndexedVertexBlend.content.htm
        api: 8
    needs: [blending, indices]
    explains: [repeated-index]
    examples:
      - why: Matrix 2 gets 0.25 + 0.25. 0.5 x 30 + 0.5 x 10 = 20.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB3 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], weights: [0.25, 0.25], indices: [2, 2, 0, 0]}]
          Draw: {expect: {positions: [20, 0, 0]}}
    cases:
      - {indexed: on, indices: repeated, mode: [1weights, 2weights, 3weights], weights: [random, edges], vertices: 32}

  - id: indices.need-blending
    title: Indexing does nothing while blending is off
    statement: Under D3DVBF_DISABLE only matrix 0 applies, even with indexing on.
    evidence: documented
    note: Follows from the definition of D3DVBF_DISABLE, which makes no exception.
    sources:
      - page: D3DVERTEXBLENDFLAGS
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
      - page: D3DVERTEXBLENDFLAGS (DirectX 8.1)
        section: Constants
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Enums/D3DVERTEXBLENDFLAGS.content.htm
        api: 8
    needs: []
    explains: [[indices, D3DRS_INDEXEDVERTEXBLENDENABLE, D3DVBF_DISABLE]]
    examples:
      - why: Index 2 is ignored.
        calls:
          <<: *row
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], indices: [2]}]
          Draw: {expect: {positions: [10, 0, 0]}}
    cases:
      - {mode: disable, indexed: on, junk: [none, all], layout: [fvf, declaration]}

  - id: indices.d3dcolor
    title: The byte order and scale of D3DCOLOR indices
    statement: >-
      D3DFVF_LASTBETA_D3DCOLOR, or a BLENDINDICES element of type D3DCOLOR, carries the indices in a colour. No page
      says which channel is index0. Where that has no bearing, indices.d3dcolor-scale applies.
    evidence: disputed
    note: The preferred reading keeps to the only statement on byte order that there is.
    readings:
      low-byte-first: As UBYTE4. index0 is the lowest byte, which is blue.
      red-first: As any D3DCOLOR, scaled back to 0..255. index0 is red, the third byte.
      unscaled: As any D3DCOLOR, left in 0..1 and rounded. Only matrices 0 and 1 can be reached.
    sources:
      - page: D3DFVF
        section: Miscellaneous Flags
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dfvf
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: D3DDECLTYPE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3ddecltype
    needs: [blending, indices]
    runtimes: DXVK 2.6 leaves them unscaled. Wine 10.0 ignores all indices.
    examples:
      - why: Half goes to index0 and half to index1, green, which is 2. Blue is 1 and red is 3; over 255, all round to 0.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_2WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB3 | D3DFVF_LASTBETA_D3DCOLOR
          vertices: [{position: [0, 0, 0], weights: [0.5, 0.5], indices: 0x00030201}]
          Draw:
            expect:
              low-byte-first: {positions: [25, 0, 0]}
              red-first: {positions: [35, 0, 0]}
              unscaled: {positions: [10, 0, 0]}
    cases:
      - {indexed: on, normals: off, colour: indices, mode: [2weights, 3weights], layout: [fvf, declaration], palette: [4, 256]}
      - {label: xyzb5, indexed: on, normals: off, layout: xyzb5-d3dcolor}

  - id: indices.d3dcolor-scale
    title: D3DCOLOR indices are indices, whatever their order
    statement: >-
      Where every byte order of a D3DCOLOR names the same matrices, those matrices are blended. The bytes are not
      scaled to 0..1.
    evidence: documented
    since: 2
    sources:
      - page: D3DFVF
        section: Miscellaneous Flags
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dfvf
    needs: [indices]
    explains: [colour-indices]
    examples:
      - why: Every byte is 2. Divided by 255 and rounded, it would name matrix 0.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_D3DCOLOR
          vertices: [{position: [0, 0, 0], indices: 0x02020202}]
          Draw: {expect: {positions: [30, 0, 0]}}
      - why: Blue and red are both 3, and green is 1. So 0.25 x 40 + 0.75 x 20 = 25.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
            - [0, 16, D3DDECLTYPE_D3DCOLOR, 0, D3DDECLUSAGE_BLENDINDICES, 0]
          vertices: [{position: [0, 0, 0], weights: [0.25], indices: 0x00030103}]
          Draw: {expect: {positions: [25, 0, 0]}}

  - id: indices.missing
    title: Indexing on, with no indices
    statement: With indexing on, the caller must give every vertex indices. No source says what a device does without.
    evidence: undefined
    sources:
      - page: Using Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Mesa's commit 1fe055338d9
        url: https://github.com/iXit/Mesa-3D/commit/1fe055338d978cf1cdbe6ca101f20d964069038c
    needs: [blending, indices]
    runtimes: Wine 10.0 and DXVK 2.6 blend as if indexing were off.
    windows:
      says: >-
        Windows is reported to blend as if indexing were off. Mesa's commit 1fe055338d9 does so, and says only that it
        was partly tested there.
      does: indexing-off
    examples:
      - why: As if indexing were off, 17.5. With every index 0, 10.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw: {expect: {indexing-off: {positions: [17.5, 0, 0]}, all-zero: {positions: [10, 0, 0]}}}

  - id: indices.other-types
    title: Indices that are neither UBYTE4 nor a D3DCOLOR
    statement: >-
      The caller must pass indices as UBYTE4, or through D3DFVF_LASTBETA_D3DCOLOR. Plain D3DFVF_XYZB5 maps its last
      slot to FLOAT1 indices, and a declaration can name any type, but no source says how such indices are read.
    evidence: undefined
    sources:
      - page: Mapping FVF Codes to a Direct3D 9 Declaration
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/mapping-fvf-codes-to-a-directx-9-declaration
      - page: Using Indexed Vertex Blending
        section: Passing Matrix Indices to Direct3D
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
    needs: [indices]
    runtimes: DXVK 2.6 reads a FLOAT1 index as a number. Wine 10.0 ignores all indices.
    examples:
      - why: As a number, 2.0 picks matrix 2. As bytes, its lowest is 0.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB5
          vertices: [{position: [0, 0, 0], weights: [0, 0, 0, 0], indices: [2]}]
          Draw: {expect: {as-a-number: {positions: [30, 0, 0]}, matrix-0: {positions: [10, 0, 0]}}}
