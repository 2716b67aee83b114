version: 1
expectations:
  - reason: 'stride-from-layout: the stride is computed from the layout'
    status: fail
    case:
      - layout.offset-stride-start/*/example=1
      - layout.offset-stride-start/*/*,padding=12
      - layout.offset-stride-start/*/tweening,*
      - layout.offset-stride-start/*/far
      - state.changes-between-draws/hardware/*,change=layout
      - state.changes-between-draws/hardware/indexed=on,change=stream
      - state.changes-between-draws/software/indexed=off,change=stream
      - state.changes-between-draws/software/indexed=on,change=layout
      - state.changes-between-draws/*/one-stream,*
      - state.long-sequences/*/plain,*
      - state.long-sequences/*/layouts,*
      - state.long-sequences/*/indexed,seed=1
      - state.long-sequences/hardware/*,seed=2
      - state.long-sequences/*/*,seed=3
      - state.long-sequences/software/indexed,seed=0
      - state.long-sequences/hardware/tweened,seed=1
      - state.long-sequences/*/everything
