# yaml-language-server: $schema=spec.schema.json
version: 1
topic: GetFVF and the adapter
since: 2

rules:
  - id: queries.fvf
    title: GetFVF returns the code that was set
    statement: After SetFVF, GetFVF returns that very code.
    evidence: documented
    sources:
      - page: IDirect3DDevice9::GetFVF
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-getfvf
      - page: Wine's d3d8 tests, device.c
        section: test_shader
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d8/tests/device.c
        api: 8
    needs: []
    explains: [GetFVF]
    examples:
      - why: XYZB2 is 0x8, and has no bit of XYZ.
        calls:
          - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4 | D3DFVF_NORMAL
          - GetFVF: {expect: {value: 0x1018}}
    cases:
      - {device: hardware, query: fvf, mode: disable, layout: [xyzb1, xyzb2, xyzb4, xyzb5, xyzb3-ubyte4, xyzb4-d3dcolor], junk: attributes, vertices: 1}

  - id: queries.fvf-none
    title: GetFVF returns 0 for a declaration that no FVF describes
    statement: >-
      After SetVertexDeclaration with a second position or a second normal, as tweening needs, GetFVF returns 0, and
      not the code that was set before.
    evidence: de-facto
    note: >-
      Wine's tests assert it of each of those elements alone. DXVK's pull request 2979 reports from Windows that one
      such element is enough.
    sources:
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: DXVK's pull request 2979
        url: https://github.com/doitsujin/dxvk/pull/2979
    needs: []
    explains: [[GetFVF, declaration]]
    examples:
      - why: No code has a second position.
        device: hardware
        calls:
          - SetFVF: D3DFVF_XYZB1
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
              - [0, 12, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 1]
          - GetFVF: {expect: {value: 0}}

  - id: queries.fvf-of-declaration
    title: GetFVF after a declaration with weights
    statement: No source says what GetFVF returns after SetVertexDeclaration with a position and weights.
    evidence: undefined
    sources:
      - page: IDirect3DDevice9::GetFVF
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-getfvf
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
      - page: DXVK's pull request 2924
        url: https://github.com/doitsujin/dxvk/pull/2924
    needs: []
    runtimes: Wine 10.0 gives 0. DXVK 2.6 adds the bit of XYZ to the code of XYZB2.
    windows:
      says: >-
        Wine's tests assert D3DFVF_XYZ for a position alone, and 0 for weights alone. DXVK began to map declarations
        to codes in order to pass a WHQL test (its pull request 2924). Neither gives the code for a position with
        weights.
    examples:
      - why: The declaration is that of XYZB2, which is 8. With the bit of XYZ added it would be XYZB3.
        device: hardware
        calls:
          - SetVertexDeclaration:
              - [0, 0, D3DDECLTYPE_FLOAT3, 0, D3DDECLUSAGE_POSITION, 0]
              - [0, 12, D3DDECLTYPE_FLOAT2, 0, D3DDECLUSAGE_BLENDWEIGHT, 0]
          - GetFVF: {expect: {zero: {value: 0}, same-layout: {value: 8}, codes-ored: {value: 10}}}

  - id: queries.adapter-caps
    title: What the adapter reports
    statement: The caps of an adapter need not be those of a device that is made on it, and no source fixes them.
    evidence: undefined
    sources:
      - page: IDirect3D9::GetDeviceCaps
        section: Remarks
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3d9-getdevicecaps
      - page: DXVK's pull request 3461
        url: https://github.com/doitsujin/dxvk/pull/3461
      - page: wine-staging's commit f2d1cc1a
        url: https://github.com/wine-staging/wine-staging/commit/f2d1cc1a8cba75ded9ca8a9808b74cbe65820799
    needs: []
    runtimes: Wine 10.0 and DXVK 2.6 give 0.
    windows:
      says: >-
        The adapter gave a top index of 0 with an AMD driver (DXVK's pull request 3461). wine-staging's commit
        f2d1cc1a asserts 0 in a test, and lowers its own cap to 0 to stop a game from crashing.
      does: zero
    examples:
      - why: The top index. Windows is reported to give 0.
        device: hardware
        calls:
          GetAdapterCaps: {cap: MaxVertexBlendMatrixIndex, expect: {zero: {value: 0}}}
