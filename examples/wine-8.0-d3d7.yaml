version: 1
expectations:
  - suite: 2
  - reason: 'fog-divides-by-w: fog sees the position after it is divided by its w in camera space'
    status: fail
    case: stages.fog-projective/hardware/example=1
  - reason: 'process-vertices-not-blended: ProcessVertices applies matrix 0 alone'
    status: fail
    case:
      - stages.process-vertices/software/example=1
      - stages.process-vertices/software/mode=1weights,*
      - stages.process-vertices/software/mode=2weights,*
      - stages.process-vertices/software/mode=3weights,*
  - suite: 3
  - suite: 4
  - reason: 'process-vertices-not-blended: ProcessVertices applies matrix 0 alone'
    status: fail
    case:
      - stages.process-vertices/hardware/state=view,way=setter,call=processed
      - stages.process-vertices/hardware/state=world0,way=setter,call=processed
      - stages.process-vertices/hardware/state=world1,way=setter,call=processed
      - stages.process-vertices/hardware/state=world2,way=setter,call=processed
      - stages.process-vertices/hardware/state=world3,way=setter,call=processed
      - stages.process-vertices/hardware/state=vertexblend-1weights,way=setter,call=processed
      - stages.process-vertices/hardware/state=vertexblend-2weights,way=setter,call=processed
      - stages.process-vertices/hardware/state=vertexblend-disable,way=setter,call=processed
      - stages.process-vertices/hardware/state=stream0,way=setter,call=processed
