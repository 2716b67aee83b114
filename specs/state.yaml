# yaml-language-server: $schema=spec.schema.json
version: 1
topic: Device state
shared:
  # The examples' usual start: the view is the identity, and world matrix i moves x by 10(i + 1).
  - &row
    D3DTS_WORLDMATRIX(0): {translate: [10, 0, 0]}
    D3DTS_WORLDMATRIX(1): {translate: [20, 0, 0]}
    D3DTS_WORLDMATRIX(2): {translate: [30, 0, 0]}
    D3DTS_WORLDMATRIX(3): {translate: [40, 0, 0]}

rules:
  - id: state.defaults
    title: A new device does not blend
    statement: >-
      On a new device D3DRS_VERTEXBLEND is D3DVBF_DISABLE, indexing and NORMALIZENORMALS are off, the tween factor is
      0 and lighting is on.
    evidence: documented
    sources:
      - page: D3DRENDERSTATETYPE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3drenderstatetype
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: Wine's d3d8 tests, stateblock.c
        section: test_state_management
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/stateblock.c
        api: 8
      - &enabling-geometry-blending-7
        page: Enabling Geometry Blending (DirectX 7)
        url: https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_9qjo.content.htm
        api: 7
    needs: []
    explains: [unset, [D3DRS_NORMALIZENORMALS, unset], [indices, D3DRS_INDEXEDVERTEXBLENDENABLE, unset]]
    new_device: true
    examples:
      - why: Each state, read from a new device.
        calls:
          - GetRenderState: {state: D3DRS_VERTEXBLEND, expect: {value: D3DVBF_DISABLE}}
          - GetRenderState: {state: D3DRS_INDEXEDVERTEXBLENDENABLE, expect: {value: FALSE}}
          - GetRenderState: {state: D3DRS_NORMALIZENORMALS, expect: {value: FALSE}}
          - GetRenderState: {state: D3DRS_TWEENFACTOR, expect: {value: 0}}
          - GetRenderState: {state: D3DRS_LIGHTING, expect: {value: TRUE}}
      - why: With no state set, only matrix 0 applies and the normal keeps its length.
        calls:
          <<: *row
          SetFVF: D3DFVF_XYZB1 | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], weights: [0.25], normal: [0, 0, 2]}]
          Draw: {expect: {positions: [10, 0, 0], normals: [0, 0, 2]}}
    cases:
      - {unset: states, junk: all, mode: [disable, 3weights]}
      - {label: tween-factor, unset: states, mode: tweening, layout: declaration, junk: weights, factor: 0}

  - id: state.disabled
    title: With blending off only matrix 0 applies
    statement: Under D3DVBF_DISABLE a vertex goes through world matrix 0 alone, whatever weights it carries.
    evidence: documented
    sources:
      - page: D3DVERTEXBLENDFLAGS
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
      - page: D3DVERTEXBLENDFLAGS (DirectX 8.1)
        section: Constants
        url: https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Enums/D3DVERTEXBLENDFLAGS.content.htm
        api: 8
      - page: D3DRENDERSTATETYPE Changes
        url: https://learn.microsoft.com/en-us/previous-versions/windows/drivers/display/d3drenderstatetype-changes
        api: 7
    needs: []
    explains: [[weights, D3DVBF_DISABLE], [weights, D3DRS_VERTEXBLEND, D3DVBF_DISABLE]]
    examples:
      - why: The weight is ignored.
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_DISABLE
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [1, 2, 3], weights: [0.25]}]
          Draw: {expect: {positions: [11, 2, 3]}}
    cases:
      - {mode: disable, device: [hardware, software, mixed], junk: [none, weights, nan, all], layout: [fvf, declaration]}

  - id: state.matrix-does-not-enable
    title: Setting a matrix does not start blending
    statement: SetTransform only stores a world matrix. Blending starts when D3DRS_VERTEXBLEND says so, and not before.
    evidence: documented
    sources:
      - page: Using Geometry Blending
        section: Setting Blending Matrices
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: Setting Blending Matrices (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/34624/VBGPFT.cdr/DirectX8/dx8a_sdk.exe/doc/directx8/directx8_c.chm/hh
        api: 8
      - page: Setting Blending Matrices (DirectX 7)
        url: https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/imover_4lus.content.htm
        api: 7
    needs: []
    explains: [[D3DRS_VERTEXBLEND, D3DVBF_DISABLE, unset, misread]]
    new_device: true
    examples:
      - why: The second draw is as the first, though matrix 1 has been set.
        calls:
          - D3DTS_WORLD: {translate: [10, 0, 0]}
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - Draw: {expect: {positions: [10, 0, 0]}}
          - D3DTS_WORLD1: {translate: [20, 0, 0]}
          - Draw: {expect: {positions: [10, 0, 0]}}
    cases:
      - {mode: disable, unset: states, junk: weights, change: world, draws: 3}

  - id: state.persists
    title: Blend state holds until it is changed
    statement: Once set, the blend states apply to every later draw, and GetRenderState returns them.
    evidence: documented
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: IDirect3DDevice9::GetRenderState
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-getrenderstate
      - &enabling-geometry-blending-8
        page: Enabling Geometry Blending (DirectX 8.0)
        url: https://discmaster.textfiles.com/dl/34624/VBGPFT.cdr/DirectX8/dx8a_sdk.exe/doc/directx8/directx8_c.chm?extracted=true
        api: 8
      - *enabling-geometry-blending-7
    needs: []
    explains: [earlier-draws, GetRenderState]
    examples:
      - why: Both draws blend. 0.25 x 10 + 0.75 x 20 = 17.5.
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - Draw: {expect: {positions: [17.5, 0, 0]}}
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {draws: 3, vertices: 4, mode: [0weights, 3weights], indexed: [off, on], query: [none, states], normalize: on}
      - {label: tweening, draws: 3, vertices: 4, mode: tweening, layout: declaration, query: [none, states]}

  - id: state.changes-between-draws
    title: Each draw uses the state of its moment
    statement: >-
      A change to a matrix, a blend state, the layout or a stream takes effect at the next draw, and leaves earlier
      draws as they were.
    evidence: documented
    note: No page says this in one place; it is what each of the calls is defined to do.
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: Geometry Blending
        section: Blending Transform and Render States
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/geometry-blending
      - *enabling-geometry-blending-8
      - *enabling-geometry-blending-7
    needs: []
    explains:
      - [earlier-draws, changed]
      - changed
      - [earlier-draws, stale]
      - [set-again, kept]
      - [kept, positions]
    examples:
      - why: Moving matrix 1 from 20 to 60 gives 0.25 x 10 + 0.75 x 60 = 47.5. Turning blending off then gives 10.
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - Draw: {expect: {positions: [17.5, 0, 0]}}
          - D3DTS_WORLD1: {translate: [60, 0, 0]}
          - Draw: {expect: {positions: [47.5, 0, 0]}}
          - D3DRS_VERTEXBLEND: D3DVBF_DISABLE
          - Draw: {expect: {positions: [10, 0, 0]}}
    cases:
      # One kind of change at a time, so that a failure points at it.
      - {change: [world, view, mode, normalize, layout, stream, range], indexed: [off, on], junk: all, draws: 6, vertices: 4}
      - {label: one-stream, layout: streams, change: stream, junk: all, indexed: [off, on], draws: 10, vertices: 4}
      - {label: unblended, mode: disable, change: [world, view, normalize], draws: 4, vertices: 4}
      - {label: indexing, change: indexed, mode: [0weights, 3weights], junk: indices, draws: 4, vertices: 4}
      - {label: software-palette, device: software, changes: [world, view, indexed], palette: 256, junk: indices, draws: 12, vertices: 8, seed: [0, 1, 2]}
      - {label: tweening, mode: tweening, layout: declaration, change: [factor, tweening, world, view], junk: [none, all], draws: 5, vertices: 4}
    transitions:
      - {since: 4, way: setter}
      - {since: 4, way: setter, state: "indices*", call: indexed}
      - {since: 4, way: setter, call: query, device: hardware}

  - id: state.set-again
    title: Setting a state again counts, if something else has changed it since
    statement: >-
      A setter, or Apply, takes effect even if it was last called with the same value. A state block,
      MultiplyTransform, Reset or a UP draw may have changed the state in between.
    evidence: documented
    since: 4
    note: >-
      It follows from state.changes-between-draws. A layer breaks it if it filters redundant calls by what it was last
      given, and not by what the device holds.
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - page: State Blocks Save and Restore State
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/state-blocks-save-and-restore-state
      - *enabling-geometry-blending-8
      - *enabling-geometry-blending-7
    needs: []
    explains:
      - [Reset, set-again]
      - [Apply, set-again]
      - [MultiplyTransform, set-again]
      - [earlier-up-draw, set-again]
    examples:
      - why: The block turns blending off, and the same call as before turns it on again.
        calls:
          - *row
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - CreateStateBlock: {type: D3DSBT_ALL, block: 0}
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - Apply: 0
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    transitions:
      - {device: hardware, repeat: setter, way: [setter, all-block, vertex-block, recording, capture, recapture, multiply, reset, user-draw]}
      - {device: hardware, repeat: setter, way: [all-block, vertex-block, recording, capture, recapture, reset, user-draw], state: "indices*", call: indexed}
      - {device: hardware, repeat: block, way: [setter, multiply, user-draw]}
      - {device: hardware, repeat: block, way: [setter, user-draw], state: "indices*", call: indexed}
      - {device: software, repeat: setter, way: [all-block, recording, multiply], state: [world4, world255]}

  - id: state.long-sequences
    title: No history leaves a trace
    statement: However long and mixed the calls before it, a draw depends on the current state alone.
    evidence: documented
    note: The same requirement as state.changes-between-draws, under seeded random sequences.
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - *enabling-geometry-blending-8
      - *enabling-geometry-blending-7
    needs: []
    explains: [[set-again, layout, kept]]
    examples:
      - why: The same FVF counts again after a declaration came between.
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetFVF: D3DFVF_XYZB1
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT1, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
              - [0, 4, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      # Grouped by what they need, so that a device without indices or tweening still has long sequences.
      - {label: plain, changes: [world, view, mode, normalize, layout, stream, range], draws: 24, vertices: 4, seed: {first: 0, last: 5}}
      - {label: layouts, changes: [layout, layout, layout, stream], mode: 2weights, draws: 24, vertices: 3, seed: [0, 1]}
      - {label: indexed, changes: [world, view, mode, indexed, indexed, layout, stream], draws: 24, vertices: 4, seed: {first: 0, last: 3}}
      - {label: multiplied, changes: [world, multiply, view, mode], junk: weights, draws: 16, vertices: 4, seed: [0, 1]}
      - {label: tweened, changes: [world, view, mode, tweening, tweening, factor, normalize, layout], draws: 24, vertices: 4, seed: [0, 1]}
      - {label: everything, changes: [world, view, multiply, mode, indexed, tweening, factor, normalize, layout, stream, range], draws: 100, vertices: 3}

  - id: state.whole-frame
    title: A frame may hold any number of blended draws
    statement: No page limits how many blended draws a frame has, or how many matrices they use between them.
    evidence: documented
    since: 2
    note: It follows from state.changes-between-draws. The cases make 300 draws over a full palette, with no Present.
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
      - *enabling-geometry-blending-8
      - *enabling-geometry-blending-7
    needs: [blending]
    examples:
      - why: A matrix at the top of the palette changes nothing for a draw that does not use it.
        calls:
          <<: *row
          D3DTS_WORLDMATRIX(255): {translate: [2560, 0, 0]}
          D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          SetFVF: D3DFVF_XYZB1
          vertices: [{position: [0, 0, 0], weights: [0.25]}]
          Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {device: hardware, label: plain, palette: 256, change: world, draws: 300, vertices: 1, normals: off}
      - {device: software, label: indexed, indexed: on, palette: 256, change: world, draws: 300, vertices: 1, normals: off}

  - id: state.palette-after-layout
    title: A new layout may reach more of the palette
    statement: >-
      A draw uses the whole palette that its indices name, even if the layout of the draw before it had no indices and
      no matrix has changed since.
    evidence: documented
    since: 2
    note: >-
      It follows from state.changes-between-draws. The first draw of the example has indexing on and no indices, so
      its own result is not judged (indices.missing).
    sources:
      - page: Using Indexed Vertex Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-indexed-vertex-blending
      - page: Indexed Vertex Blending (DirectX 8.1, Visual Basic)
        url: https://library.thedatadungeon.com/directx81-vb/directx_vb/Graphics/ProgrammersGuide/AdvancedTopics/IndVerBlend/IndexedVertexBlend.content.htm
        api: 8
    needs: [blending, indices]
    explains: [[earlier-draws, changed, layout, high-slot]]
    examples:
      - why: The second vertex gives its whole weight to matrix 200.
        device: software
        calls:
          - D3DTS_WORLDMATRIX(200): {translate: [2010, 0, 0]}
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - D3DRS_INDEXEDVERTEXBLENDENABLE: TRUE
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [1]}]
          - Draw
          - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4
          - vertices: [{position: [0, 0, 0], weights: [1], indices: [200, 0]}]
          - Draw: {expect: {positions: [2010, 0, 0]}}

  - id: state.rigid-between-skinned
    title: A rigid mesh leaves no trace in the skinned ones around it
    statement: >-
      A draw blends as its own layout says, even if blending stayed on while a mesh with no weights was drawn before it.
    evidence: documented
    since: 4
    note: >-
      It follows from state.changes-between-draws. Games do this, but no page defines the rigid draw itself, so its
      result is not judged (weights.too-few). Indexing stays off, because D3DRENDERSTATETYPE demands indices in every
      vertex while it is on, so a runtime may refuse a rigid draw then.
    sources:
      - page: Using Geometry Blending
        section: Enabling Geometry Blending
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/using-geometry-blending
    needs: [blending]
    examples:
      - why: Only the layout and the buffer change before the second draw, which blends.
        calls:
          - *row
          - D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
          - SetFVF: D3DFVF_XYZ
          - vertices: [[0, 0, 0]]
          - Draw
          - SetFVF: D3DFVF_XYZB1
          - vertices: [{position: [0, 0, 0], weights: [0.25]}]
          - Draw: {expect: {positions: [17.5, 0, 0]}}
    cases:
      - {around: rigid, layout: [fvf, declaration], call: [draw, indexed, up], draws: 2, primitives: 1, vertices: 4}

  - id: state.unknown-mode
    title: A mode that D3DVERTEXBLENDFLAGS lacks
    statement: The modes are 0 to 3, 255 and 256. No source says what any other value does.
    evidence: undefined
    sources:
      - page: D3DVERTEXBLENDFLAGS
        section: Constants
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3dvertexblendflags
    needs: [blending]
    runtimes: Under mode 4, Wine 10.0 does not blend, and DXVK 2.6 blends four matrices.
    examples:
      - why: Mode 4 may be taken as blending off, or as 3WEIGHTS.
        device: hardware
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: 4
          SetFVF: D3DFVF_XYZB4
          vertices: [{position: [0, 0, 0], weights: [0.25, 0.25, 0.25, 0.25]}]
          Draw: {expect: {blending-off: {positions: [10, 0, 0]}, four-matrices: {positions: [25, 0, 0]}}}

  - id: state.bool-above-one
    title: A BOOL state that is neither TRUE nor FALSE
    statement: >-
      Indexed blending, NORMALIZENORMALS and lighting are turned on by TRUE, which is 1, and off by FALSE. No source says
      what any other value does.
    evidence: undefined
    since: 4
    note: Visual Basic's True is -1, and C code may pass the result of masking a flag.
    sources:
      - page: D3DRENDERSTATETYPE
        url: https://learn.microsoft.com/en-us/windows/win32/direct3d9/d3drenderstatetype
    needs: []
    runtimes: Wine 10.0 and DXVK 3.0.2 take it for TRUE, and keep the value. Wine ignores all indices.
    examples:
      - why: The value 2 may count as TRUE, or by its lowest bit as FALSE.
        calls:
          D3DRS_NORMALIZENORMALS: 2
          SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL
          vertices: [{position: [0, 0, 0], normal: [0, 0, 2]}]
          Draw: {expect: {as-true: {normals: [0, 0, 1]}, as-false: {normals: [0, 0, 2]}}}
      - why: The same for indexing. The vertex names matrix 2.
        device: software
        calls:
          <<: *row
          D3DRS_VERTEXBLEND: D3DVBF_0WEIGHTS
          D3DRS_INDEXEDVERTEXBLENDENABLE: 256
          SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4
          vertices: [{position: [0, 0, 0], indices: [2]}]
          Draw: {expect: {as-true: {positions: [30, 0, 0]}, as-false: {positions: [10, 0, 0]}}}
      - why: The value may be kept as it was given, or become TRUE.
        device: hardware
        calls:
          - D3DRS_NORMALIZENORMALS: 2
          - GetRenderState: {state: D3DRS_NORMALIZENORMALS, expect: {kept: {value: 2}, as-true: {value: 1}}}
