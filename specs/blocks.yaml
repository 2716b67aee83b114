# yaml-language-server: $schema=spec.schema.json
version: 1
topic: State blocks and Reset
since: 2
shared:
  # The examples' usual start. World matrix 0 moves x by 10 and matrix 1 by 20, so a weight of 0.25 moves it by 17.5.
  - &blend
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
    SetFVF: D3DFVF_XYZB1
  - &vertex
    vertices: [{position: [0, 0, 0], weights: [0.25]}]

rules:
  - id: blocks.all
    title: A block of all states restores matrices, blend states and buffers
    statement: >-
      A D3DSBT_ALL block holds what a vertex-state block does, and the view, every world matrix, the streams and the
      index buffer. It holds a buffer itself, and not a copy of its bytes. Apply restores them all for the next draw.
    evidence: documented
    note: The page speaks of the world matrices without a number. Wine's tests assert it of matrices 0 and 255.
    sources:
      - page: Saving All Device States with a StateBlock
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/saving-all-device-states-with-a-stateblock
      - page: Saving Vertex States With a StateBlock
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/saving-vertex-states-with-a-stateblock
      - page: Wine's d3d9 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/stateblock.c
      - &test-state-management-8
        page: Wine's d3d8 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/stateblock.c
        api: 8
      - page: Creating Predefined State Blocks (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_5pgk.content.htm
        api: 7
    needs: []
    explains: [Apply, [Apply, D3DSBT_ALL, world], [Apply, D3DSBT_ALL, view]]
    examples:
      - why: Apply brings back the mode and matrix 1.
        calls:
          - *blend
          - *vertex
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_DISABLE
          - Draw: {expect: {positions: [10, 0, 0]}}
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
      - why: A matrix that was never set is restored to the identity.
        calls:
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - D3DTS_WORLDMATRIX(255): {translate: [60, 0, 0]}
          - Apply: 0
          - GetTransform: {state: D3DTS_WORLDMATRIX(255), expect: {matrix: identity}}
      - why: The write shows, though the block is older.
        calls:
          - *blend
          - *vertex
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - WriteVertices: {vertices: [{position: [0, 5, 0], weights: [1]}]}
          - vertices: [{position: [0, 9, 0], weights: [0]}]
          - Apply: 0
          - Draw: {expect: {positions: [10, 5, 0]}}
    cases:
      - {around: all-block, change: [world, view, mode, swap, stream], junk: all, draws: 3, vertices: 4}
      - {label: palette, around: all-block, changes: [world, world, indexed], junk: all, indexed: on, draws: 4, vertices: 4}
      - {label: whole-palette, device: software, around: all-block, changes: [world, world, world], indexed: on, palette: 256, draws: 4, vertices: 8}
      - {label: tweening, around: all-block, change: [factor, tweening], mode: tweening, layout: declaration, junk: all, draws: 3, vertices: 4}
      - {label: indices, around: all-block, change: index-buffer, call: indexed, draws: 2, primitives: 2, vertices: 6}
    transitions:
      - {since: 4, way: all-block, call: [primitive, indexed, up, indexed-up, query], device: hardware}
      - {since: 4, way: all-block, device: software}

  - id: blocks.vertex-state
    title: A vertex-state block restores the blend states, but no matrix
    statement: >-
      A D3DSBT_VERTEXSTATE block holds D3DRS_VERTEXBLEND, D3DRS_INDEXEDVERTEXBLENDENABLE, D3DRS_TWEENFACTOR, the
      layout and the vertex shader. It holds no matrix and no buffer.
    evidence: documented
    sources:
      - page: Saving Vertex States With a StateBlock
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/saving-vertex-states-with-a-stateblock
      - page: Wine's d3d9 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/stateblock.c
      - *test-state-management-8
    needs: []
    explains: [[Apply, D3DSBT_VERTEXSTATE]]
    examples:
      - why: The mode comes back and matrix 1 does not. 0.25 x 10 + 0.75 x 60 = 47.5.
        calls:
          - *blend
          - *vertex
          - CreateStateBlock: {type: D3DSBT_VERTEXSTATE, block: 0}
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_DISABLE
          - Apply: 0
          - Draw: {expect: {positions: [47.5, 0, 0]}}
      - why: Apply unbinds a shader that was bound later.
        calls:
          - *blend
          - *vertex
          - CreateStateBlock: {type: D3DSBT_VERTEXSTATE, block: 0}
          - SetVertexShader: TRUE
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {around: vertex-block, changes: [world, view, mode, swap, stream], junk: all, draws: 3, vertices: 4}
      - {label: palette, around: vertex-block, changes: [world, indexed], junk: all, indexed: [off, on], draws: 3, vertices: 4}
      - {label: tweening, around: vertex-block, change: [factor, tweening], mode: tweening, layout: declaration, junk: all, draws: 3, vertices: 4}
    transitions:
      - {since: 4, way: vertex-block, call: [primitive, indexed, up, indexed-up, query], device: hardware}
      - {since: 4, way: vertex-block, device: software}

  - id: blocks.normalize-normals
    title: A vertex-state block holds NORMALIZENORMALS too
    statement: D3DSBT_VERTEXSTATE and D3DSBT_ALL blocks hold D3DRS_NORMALIZENORMALS.
    evidence: de-facto
    note: Microsoft's list of vertex states leaves it out.
    sources:
      - page: Wine's d3d9 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/stateblock.c
      - *test-state-management-8
      - page: Creating Predefined State Blocks (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_5pgk.content.htm
        api: 7
    needs: []
    explains: [[Apply, D3DSBT_ALL, D3DRS_NORMALIZENORMALS]]
    about_normals: true
    examples:
      - why: Apply turns normalising off again, so the normal keeps its length.
        calls:
          - SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          - vertices: [{position: [0, 0, 0], normal: [0, 0, 2]}]
          - CreateStateBlock: {type: D3DSBT_VERTEXSTATE, block: 0}
          - D3DRS_NORMALIZENORMALS: TRUE
          - Apply: 0
          - Draw: {expect: {normals: [0, 0, 2]}}
    cases:
      - {around: [vertex-block, all-block], change: normalize, normalize: on, draws: 2, vertices: 4}

  - id: blocks.pixel-state
    title: A pixel-state block leaves blending alone
    statement: A D3DSBT_PIXELSTATE block holds no blend state, matrix, layout or buffer.
    evidence: documented
    sources:
      - page: Saving Pixel State With a StateBlock
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/saving-pixel-states-with-a-stateblock
      - page: Wine's d3d9 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/stateblock.c
      - *test-state-management-8
    needs: []
    explains: [[Apply, D3DSBT_PIXELSTATE]]
    examples:
      - why: The block is from before blending was set up, and Apply changes nothing.
        calls:
          - CreateStateBlock: {type: D3DSBT_PIXELSTATE, block: 0}
          - *blend
          - *vertex
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {around: pixel-block, changes: [world, view, mode, normalize, swap, stream], junk: all, indexed: [off, on], draws: 3, vertices: 4}
    transitions:
      - {since: 4, way: pixel-block, call: indexed, device: hardware}

  - id: blocks.recording
    title: Recorded calls act at Apply, and not before
    statement: >-
      Between BeginStateBlock and EndStateBlock, a call that sets a matrix, a render state, the layout, a buffer or
      the shader goes into the block and leaves the device as it is. Apply sets those states, each to its last value,
      and no others.
    evidence: de-facto
    note: >-
      The pages say what is recorded and applied. That a recorded call does not act is asserted only by Wine's tests.
    sources:
      - page: IDirect3DDevice9::BeginStateBlock
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-beginstateblock
      - page: State Blocks Save and Restore State
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/state-blocks-save-and-restore-state
      - page: Wine's d3d9 tests, device.c
        section: test_begin_end_state_block
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Wine's d3d9 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/stateblock.c
      - *test-state-management-8
      - page: Recording State Blocks (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_2gf8.content.htm
        api: 7
    needs: []
    explains: [recorded, [Apply, recorded]]
    examples:
      - why: Matrix 1 moves to 60 only at Apply, and matrix 0 keeps its later value. 0.25 x 30 + 0.75 x 60 = 52.5.
        calls:
          - *blend
          - *vertex
          - BeginStateBlock
          - D3DTS_WORLD1: {translate: [40, 0, 0]}
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - EndStateBlock: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
          - D3DTS_WORLD: {translate: [30, 0, 0]}
          - Apply: 0
          - Draw: {expect: {positions: [52.5, 0, 0]}}
      - why: A call is recorded even if the device already has that value.
        calls:
          - *blend
          - *vertex
          - BeginStateBlock
          - D3DTS_WORLD1: {translate: [20, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - EndStateBlock: 0
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_DISABLE
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {around: recording, change: [world, view, mode, normalize, swap, stream], junk: all, draws: 3, vertices: 4}
      - {label: palette, around: recording, changes: [world, indexed], junk: all, draws: 4, vertices: 4}
      - {label: tweening, around: recording, changes: [factor, world], mode: tweening, layout: declaration, draws: 3, vertices: 4}
      - {label: indices, around: recording, change: index-buffer, call: indexed, draws: 2, primitives: 2, vertices: 6}
    transitions:
      - {since: 4, way: recording, call: [primitive, indexed, up, indexed-up, query], device: hardware}
      - {since: 4, way: recording, device: software}
      - {since: 4, way: after-recording, call: indexed, device: hardware}

  - id: blocks.multiply
    title: MultiplyTransform is never recorded
    statement: >-
      While a block is recorded, MultiplyTransform changes the device's matrix at once, and adds nothing to the block.
    evidence: de-facto
    note: The page's list of the methods that can be recorded agrees, as it lacks this one.
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: IDirect3DDevice9::BeginStateBlock
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-beginstateblock
      - page: Wine's d3d8 tests, device.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/device.c
        api: 8
      - page: Wine's ddraw tests, ddraw7.c
        section: test_multiply_transform
        url: https://github.com/wine-mirror/wine/blob/master/dlls/ddraw/tests/ddraw7.c
        api: 7
    needs: []
    explains: [[recorded, MultiplyTransform]]
    examples:
      - why: Matrix 1 moves from 20 to 60 at once, and Apply does not bring that back.
        calls:
          - *blend
          - *vertex
          - BeginStateBlock
          - MultiplyTransform: {state: D3DTS_WORLD1, matrix: {translate: [40, 0, 0]}}
          - EndStateBlock: 0
          - Draw: {expect: {positions: [47.5, 0, 0]}}
          - D3DTS_WORLD1: {translate: [20, 0, 0]}
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {around: recording, change: multiply, indexed: [off, on], draws: 3, vertices: 4}

  - id: blocks.capture
    title: Capture renews what a block holds, and adds nothing
    statement: >-
      Capture gives each state in a block the device's current value. It does not change which states the block holds.
    evidence: documented
    sources:
      - page: IDirect3DStateBlock9::Capture
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3dstateblock9-capture
      - page: State Blocks Save and Restore State
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/state-blocks-save-and-restore-state
      - page: Capturing State Blocks (DirectX 8.1)
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/ProgrammersGuide/Appendix/DeviceStates/StateBlocks/CapturingStateBlocks.content.htm
        api: 8
      - page: Capturing State Blocks (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_99no.content.htm
        api: 7
    needs: []
    explains: [Capture]
    examples:
      - why: The block takes matrix 1 at 60, but not matrix 0. 0.25 x 30 + 0.75 x 60 = 52.5.
        calls:
          - *blend
          - *vertex
          - BeginStateBlock
          - D3DTS_WORLD1: identity
          - EndStateBlock: 0
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - Capture: 0
          - D3DTS_WORLD: {translate: [30, 0, 0]}
          - D3DTS_WORLD1: {translate: [20, 0, 0]}
          - Apply: 0
          - Draw: {expect: {positions: [52.5, 0, 0]}}
      - why: The block is created while stream 0 is empty. Capture gives it the buffer with the weight 0.25.
        since: 4
        new_device: true  # on a used one, the empty stream may have kept an offset
        calls:
          - *blend
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - *vertex
          - Capture: 0
          - vertices: [{position: [0, 0, 0], weights: [1]}]
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
      - why: The block takes the empty stream that a UP draw leaves, and then a buffer at the same offset as its first.
        since: 4
        calls:
          - *blend
          - SetStreamSource: {offset: 16, vertices: [[0, 0, 0, 1]]}
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - DrawPrimitiveUP: {type: D3DPT_POINTLIST, primitives: 1, vertices: [[0, 0, 0, 0]]}
          - Capture: 0
          - SetStreamSource: {offset: 16, vertices: [[0, 0, 0, 0.25]]}
          - Capture: 0
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {around: [capture, recapture], changes: [world, world, view, mode, swap, stream], junk: all, indexed: [off, on], draws: 3, vertices: 4}
      - {since: 4, label: offset, around: [capture, recapture], change: stream, layout: [fvf, streams], offset: 20, draws: 2, vertices: 4}
    transitions:
      - {since: 4, way: [capture, recapture], call: [primitive, indexed, up, indexed-up, query], device: hardware}
      - {since: 4, way: [capture, recapture], device: software}

  - id: blocks.no-layout
    title: A block that holds no layout leaves the current one
    statement: >-
      If no FVF or declaration was set when a block was created or captured, Apply leaves the device's layout as it is.
      The block's other states are applied as ever.
    evidence: de-facto
    note: Wine's tests assert it after Capture, of a recorded block and of a vertex-state block.
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_vdecl_apply
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
    needs: []
    new_device: true
    examples:
      - why: The block is from before the FVF. Apply turns blending off again, and keeps the FVF.
        device: hardware
        calls:
          - CreateStateBlock: {type: D3DSBT_VERTEXSTATE, block: 0}
          - Capture: 0
          - *blend
          - *vertex
          - Apply: 0
          - Draw: {expect: {positions: [10, 0, 0]}}
      - why: Capture replaces the recorded FVF with none, so the later one stays.
        device: hardware
        calls:
          - BeginStateBlock
          - SetFVF: D3DFVF_XYZ
          - EndStateBlock: 0
          - Capture: 0
          - *blend
          - *vertex
          - Apply: 0
          - Draw: {expect: {positions: [17.5, 0, 0]}}

  - id: blocks.reset
    title: Reset forgets blending
    statement: >-
      After Reset the blend states and every matrix have their defaults, and no layout, buffer or vertex shader is bound.
    evidence: documented
    note: >-
      The page says that all state is lost. That it then has its default is asserted by Wine's tests, of
      D3DRS_LIGHTING. ResetEx, which keeps state, is not in the protocol.
    sources:
      - page: IDirect3DDevice9::Reset
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-reset
      - page: Wine's d3d9 tests, device.c
        section: test_reset
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: Wine's d3d8 tests, device.c
        section: test_reset
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/device.c
        api: 8
    needs: []
    explains: [Reset]
    examples:
      - why: Blending is off and matrix 0 is the identity. With blending on again, so is matrix 1.
        calls:
          - *blend
          - *vertex
          - Draw: {expect: {positions: [17.5, 0, 0]}}
          - Reset
          - SetFVF: D3DFVF_XYZB1
          - *vertex
          - D3DTS_WORLD: {translate: [4, 0, 0]}
          - Draw: {expect: {positions: [4, 0, 0]}}
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - Draw: {expect: {positions: [1, 0, 0]}}
      - why: The buffers and the shader are gone.
        device: hardware
        calls:
          - *blend
          - *vertex
          - SetIndices: [0, 0, 0]
          - SetVertexShader: TRUE
          - Reset
          - GetStreamSource: {stream: 0, expect: {value: 0}}
          - GetIndices: {expect: {value: 0}}
          - *blend
          - *vertex
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {device: hardware, around: reset, normalize: on, query: [none, states], draws: 2, vertices: 4}
      - {label: whole-palette, device: software, around: reset, indexed: on, palette: 256, draws: 2, vertices: 8}
      - {label: tweening, device: hardware, around: reset, mode: tweening, layout: declaration, query: states, draws: 2, vertices: 4}
    transitions:
      - {since: 4, way: reset, call: [primitive, indexed, up, indexed-up, query], device: hardware}
      - {since: 4, way: reset, device: software, state: [world4, world255]}

  - id: blocks.valid-order
    title: State blocks are made before use, and one at a time
    statement: >-
      The caller must end a recording before it begins, creates, captures or applies a block, and must not end one
      that it has not begun. A block does not outlive Reset.
    evidence: de-facto
    note: >-
      vblend also refuses a draw, a query or Reset during a recording, because a backend's read-back would be recorded
      too.
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_begin_end_state_block
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: IDirect3DDevice9::Reset
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-reset
      - page: Wine's d3d8 tests, device.c
        section: test_begin_end_state_block
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/device.c
        api: 8
      - page: Wine's ddraw tests, ddraw7.c
        section: test_begin_end_state_block
        url: https://github.com/wine-mirror/wine/blob/master/dlls/ddraw/tests/ddraw7.c
        api: 7
    needs: []
    examples:
      - why: Block 0 was never made.
        refused: true
        calls:
          - *blend
          - *vertex
          - Apply: 0
          - Draw

  - id: blocks.captured-offset
    title: The stream offset after Capture on a created block
    statement: >-
      By Microsoft's pages, Capture renews the offset of a stream like any other state. Wine's tests assert that on
      Windows a block from CreateStateBlock keeps the offset that it was created with. vblend judges neither.
    evidence: undefined
    sources:
      - page: IDirect3DStateBlock9::Capture
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3dstateblock9-capture
      - page: Saving All Device States with a StateBlock
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/saving-all-device-states-with-a-stateblock
      - page: Wine's d3d9 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/stateblock.c
    needs: []
    runtimes: Wine 10.0 and DXVK 2.6 keep the first offset.
    windows:
      says: Wine's tests assert that Windows keeps the offset that the block was created with.
      does: first-offset
    examples:
      - why: The block is created at offset 0, and captured at the offset of the second vertex.
        device: hardware
        calls:
          - SetFVF: D3DFVF_XYZ
          - vertices: [[1, 0, 0]]
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - SetStreamSource: {offset: 12, data: AAAAQAAAAAAAAAAAAABAQAAAAAAAAAAA}  # (2, 0, 0) and (3, 0, 0)
          - Capture: 0
          - Apply: 0
          - Draw: {count: 1, expect: {first-offset: {positions: [2, 0, 0]}, captured-offset: {positions: [3, 0, 0]}}}
