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
    needs: []
    examples:
      - why: XYZB2 is 0x8, and has no bit of XYZ.
        calls:
          - SetFVF: D3DFVF_XYZB2 | D3DFVF_LASTBETA_UBYTE4 | D3DFVF_NORMAL
          - GetFVF: {expect: {value: 0x1018}}
    cases:
      - {device: hardware, query: fvf, mode: disable, layout: [xyzb1, xyzb2, xyzb4, xyzb5, xyzb3-ubyte4, xyzb4-d3dcolor], junk: attributes, vertices: 1}

  - id: queries.fvf-of-declaration
    title: GetFVF after a declaration with weights
    statement: No source says what GetFVF returns after SetVertexDeclaration with a position and weights.
    evidence: undefined
    note: Wine's tests assert that Windows gives D3DFVF_XYZ for a position alone, and 0 for weights alone.
    sources:
      - page: IDirect3DDevice9::GetFVF
        url: https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-getfvf
      - page: Wine's d3d9 tests, device.c
        section: test_fvf_decl_conversion
        url: https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/device.c
    needs: []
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
    needs: []
    windows:
      says: Windows is reported to give a top index of 0, and a game crashed on more (wine-staging's commit f2d1cc1a).
      does: zero
    examples:
      - why: The top index. Windows is reported to give 0.
        device: hardware
        calls:
          GetAdapterCaps: {cap: MaxVertexBlendMatrixIndex, expect: {zero: {value: 0}}}
