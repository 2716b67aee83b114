# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Caps and device kinds

rules:
  - id: caps.software-palette
    title: Software processing has 4 matrices a vertex and 256 in the palette
    statement: >-
      A device with software vertex processing blends four matrices out of 256, with or without normals, whatever the
      adapter can do.
    evidence: documented
    sources:
      - page: Using Indexed Vertex Blending
        section: Determining Indexed Vertex Blending Support
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Processing Vertex Data
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/processing-vertex-data
      - page: D3DCAPS9
        section: MaxVertexBlendMatrixIndex
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9caps/ns-d3d9caps-d3dcaps9
      - page: Using Indexed Vertex Blending (DirectX 8.1, Visual Basic)
        section: Determining Indexed Vertex Blending Support
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/AdvancedTopics/IndVerBlend/UsingIndexedVertexBlending.content.htm
        api: 8
    needs: []
    explains:
      - [high-slot, device, software]
      - [high-slot, normal, software]
      - [beyond-caps, D3DRS_INDEXEDVERTEXBLENDENABLE]
    examples:
      - why: Index 200 picks the matrix that moves x by 2010.
        device: software
        calls:
          D3DTS_WORLDMATRIX(200): {translate: [2010, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], indices: [200]}]
          Draw: {expect: {positions: [2010, 0, 0]}}
    cases:
      - {device: software, indexed: on, palette: 256, mode: [0weights, 1weights, 2weights, 3weights], normals: [off, on], vertices: 1024}

  - id: caps.software-tweening
    title: Software processing tweens
    statement: A device with software vertex processing supports tweening, whatever the adapter can do.
    evidence: documented
    sources:
      - page: Processing Vertex Data
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/processing-vertex-data
    needs: []
    explains: [[beyond-caps, D3DRS_VERTEXBLEND, D3DVBF_TWEENING, positions]]
    examples:
      - why: 0.75 x 0 + 0.25 x 4 = 1.
        device: software
        calls:
          D3DRS_VERTEXBLEND: D3DVBF_TWEENING
          D3DRS_TWEENFACTOR: 0.25
          SetVertexDeclaration:
            - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
            - [0, 12, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 1]
          vertices: [{position: [0, 0, 0], position1: [4, 0, 0]}]
          Draw: {expect: {positions: [1, 0, 0]}}
    cases:
      - {device: software, mode: tweening, layout: declaration, junk: [none, weights], vertices: 256}

  - id: caps.software-reported
    title: A software device reports the software caps
    statement: >-
      The caps of a device with software vertex processing show four matrices, a top index of 255, and tweening.
    evidence: documented
    note: >-
      The page of GetDeviceCaps says that a device in software mode returns the software caps. Processing Vertex Data
      lists four matrices and tweening among them, and D3DCAPS9 gives 256 matrices, whose top index is 255. One
      sentence of Processing Vertex Data says that software caps cannot be queried. Wine's tests assert of Windows
      that they can, but for another cap. An unmerged test of wine-staging asserts the 255, and a listing from an AMD
      driver shows 4 and 255.
    sources:
      - page: IDirect3DDevice9::GetDeviceCaps
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-getdevicecaps
      - page: D3DCAPS9
        section: MaxVertexBlendMatrixIndex
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9caps/ns-d3d9caps-d3dcaps9
      - page: Processing Vertex Data
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/processing-vertex-data
      - page: Wine's d3d9 tests, device.c
        section: test_vertex_shader_constant
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: wine-staging's tests of indexed blending
        url: https://github.com/wine-staging/wine-staging/tree/master/patches/wined3d-Indexed_Vertex_Blending
      - page: D8VK's issue 164
        url: https://github.com/AlpyneDreams/d8vk/issues/164
    needs: []
    explains: [GetDeviceCaps]
    examples:
      - why: Four matrices a vertex.
        device: software
        calls:
          GetDeviceCaps: {cap: MaxVertexBlendMatrices, expect: {value: 4}}
      - why: The cap is the highest index, so 256 matrices make it 255.
        device: software
        calls:
          GetDeviceCaps: {cap: MaxVertexBlendMatrixIndex, expect: {value: 255}}
      - why: D3DVTXPCAPS_TWEENING is set.
        device: software
        calls:
          GetDeviceCaps: {cap: Tweening, expect: {value: TRUE}}

  - id: caps.mixed-switch
    title: A mixed device gains the software guarantees when switched
    statement: >-
      A mixed device starts with hardware processing. From the first draw after SetSoftwareVertexProcessing(TRUE) it
      must do all that a software device does, with the matrices that it already holds.
    evidence: documented
    note: >-
      The caller must create the buffers of such draws in system memory, with D3DUSAGE_SOFTWAREPROCESSING. No page
      says that matrices survive the switch; it follows from Processing Vertex Data, which allows the switch at any
      time.
    sources:
      - page: IDirect3DDevice9::SetSoftwareVertexProcessing
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setsoftwarevertexprocessing
      - page: Processing Vertex Data
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/processing-vertex-data
      - page: D3DUSAGE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dusage
      - page: Processing Vertex Data (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/UsingDirect3D/AboutDevices/UsingDevices/ProcessingVertexData.content.htm
        api: 8
    needs: []
    explains: [SetSoftwareVertexProcessing]
    examples:
      - why: Matrix 200 was set before the switch, and moves x by 2010.
        device: mixed
        calls:
          - D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
          - D3DTS_WORLDMATRIX(200): {translate: [2010, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          - vertices: [{position: [0, 0, 0], indices: [0]}]
          - Draw: {expect: {positions: [10, 0, 0]}}
          - SetSoftwareVertexProcessing: TRUE
          - vertices: [{position: [0, 0, 0], indices: [200]}]
          - Draw: {expect: {positions: [2010, 0, 0]}}
      - why: With no indexed draw before the switch, this needs nothing of the hardware.
        device: mixed
        calls:
          SetSoftwareVertexProcessing: TRUE
          D3DTS_WORLDMATRIX(200): {translate: [2010, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], indices: [200]}]
          Draw: {expect: {positions: [2010, 0, 0]}}
    cases:
      - {device: mixed, change: software, mode: [0weights, 3weights], indexed: [off, on], normals: [off, on], draws: 4, vertices: 8}
      - {label: walk, device: mixed, changes: [software, software, world, view, mode, indexed], junk: all, draws: 16, vertices: 8, seed: {first: 0, last: 3}}
    transitions:
      - {since: 4, way: [in-software, in-hardware], call: indexed, device: mixed}
      - {since: 4, state: software, call: [draw, primitive, indexed, up, indexed-up], device: mixed}

  - id: caps.normals-halve-palette
    title: With normals, hardware must reach half the palette
    statement: >-
      When normals are blended for lighting, hardware processing must reach the indices below half of
      MaxVertexBlendMatrixIndex, rounded down.
    evidence: documented
    note: The page can be read as halving the cap or the cap plus one. This is the least that any reading demands.
    sources:
      - page: D3DCAPS9
        section: MaxVertexBlendMatrixIndex
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9caps/ns-d3d9caps-d3dcaps9
    needs: [indices]
    explains: [[high-slot, device, hardware, normal]]
    examples:
      - why: Under a cap of 8, index 3 must work with a normal. That matrix turns +z to +x.
        device: hardware
        calls:
          D3DTS_WORLDMATRIX(3): {rotate_y: 90}
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], indices: [3], normal: [0, 0, 1]}]
          Draw: {expect: {normals: [1, 0, 0]}}
    cases:
      - {device: [hardware, mixed], indexed: on, mode: 1weights, slot: [1, 2, 3, 4, 6, 7, 14, 15, 30, 31, 62, 63, 126], vertices: 4}

  - id: caps.hardware-reported
    title: What hardware reports
    statement: >-
      No source fixes the caps of hardware processing. A top index of 0 means that it has no indexed blending.
    evidence: undefined
    sources:
      - page: D3DCAPS9
        section: MaxVertexBlendMatrixIndex
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9caps/ns-d3d9caps-d3dcaps9
      - page: Using Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-vertex-tweening
      - page: DXVK's pull request 3461
        url: https://github.com/doitsujin/dxvk/pull/3461
      - page: Mesa's commit 305e8106ab8
        url: https://github.com/iXit/Mesa-3D/commit/305e8106ab81bd1f21dafba5cf0c0eae12e9516d
    needs: []
    runtimes: Wine 10.0 gives 0, and DXVK 2.6 gives 8.
    windows:
      says: >-
        A hardware device gave a top index of 8 with an AMD driver (DXVK's pull request 3461), and Mesa's commit
        305e8106ab8 says the same of modern cards. Another number is no mistake.
    examples:
      - why: The top index. Windows is reported to give 8.
        device: hardware
        calls:
          GetDeviceCaps: MaxVertexBlendMatrixIndex

  - id: caps.exceeded
    title: A draw beyond the caps
    statement: >-
      Under hardware processing the caller must keep within MaxVertexBlendMatrices and MaxVertexBlendMatrixIndex, even
      at weight 0, and tween only if D3DVTXPCAPS_TWEENING is set. No source says what a device does otherwise.
    evidence: undefined
    sources:
      - page: D3DCAPS9
        section: MaxVertexBlendMatrixIndex
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9caps/ns-d3d9caps-d3dcaps9
      - page: Using Vertex Tweening
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-vertex-tweening
    needs: [blending]
    runtimes: Wine 10.0 ignores the indices. DXVK 2.6 reads a zero matrix past its palette.
    examples:
      - why: Index 200 is past most caps. If it is reached, 0.25 x 2010 + 0.75 x 20 = 517.5.
        device: hardware
        calls:
          D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
          D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
          D3DTS_WORLDMATRIX(200): {translate: [2010, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], weights: [0.25], indices: [200, 1]}]
          Draw: {expect: {reached: {positions: [517.5, 0, 0]}, indices-ignored: {positions: [17.5, 0, 0]}, zero-matrix: {positions: [15, 0, 0]}}}

  - id: caps.unreported-indexing
    title: Indexing that works though the cap denies it
    statement: No rule forbids a device to do more than its caps say.
    evidence: undefined
    since: 2
    sources:
      - page: Using Indexed Vertex Blending
        section: Determining Indexed Vertex Blending Support
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: DXVK's pull request 3461
        url: https://github.com/doitsujin/dxvk/pull/3461
    needs: [blending]
    runtimes: Wine 10.0 denies indexing and has none. DXVK 2.6 reports it.
    windows:
      says: >-
        A hardware device is reported to give a top index of 8 (DXVK's pull request 3461). Microsoft tells games to
        read the cap, and at 0 to use no indices.
      never: denied; reached
    examples:
      - why: The cap, and then a draw through index 1.
        device: hardware
        calls:
          - GetDeviceCaps: {cap: MaxVertexBlendMatrixIndex, expect: {denied: {value: 0}}}
          - D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          - SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          - vertices: [{position: [0, 0, 0], indices: [1]}]
          - Draw: {expect: {reached: {positions: [20, 0, 0]}, indices-ignored: {positions: [0, 0, 0]}}}
