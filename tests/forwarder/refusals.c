/* Calls that fail, and what else could be blamed on the wrong party. These come before the other files' faults.
 *
 *   null-refused       A stream cannot be unbound with NULL.
 *   getters-refused    GetTransform fails.
 *   worlds-refused     No world matrix can be set.
 *   plain-fvf-refused  D3DFVF_XYZ alone cannot be set.
 *   reset-refused      Reset fails, which leaves the device lost.
 *   reset-says-lost    The same, with D3DERR_DEVICELOST as its HRESULT.
 *   service            No device can be made, and the process seems to be in session 0.
 *   grows              Each vertex buffer keeps 24 MB of address space for good. With none left, it crashes.
 *   unlit-in-software  Lights stay off on the software device.
 *   rough-process      ProcessVertices misses each number by 4,096 last places, as Wine's tests allow Windows to.
 *   w-of-0.75          In a blended draw, the last row of the texture matrix is multiplied by 0.75.
 *   killed-at-unload   The process is killed if it unloads the DLL, as Wine kills one that takes too long to exit.
 */
#include "forwarder.h"

#include <winternl.h>

static IDirect3DDevice9Vtbl inner;
static IDirect3DDevice9 *failed_to_reset;

BOOL WINAPI DllMain(HINSTANCE instance, DWORD reason, void *reserved)
{
    if (reason == DLL_PROCESS_DETACH && fault_is("killed-at-unload"))
        TerminateProcess(GetCurrentProcess(), 137);
    return TRUE;
}

BOOL refuses_devices(void)
{
    if (fault_is("service"))
        NtCurrentTeb()->ProcessEnvironmentBlock->SessionId = 0;
    failed_to_reset = NULL; /* the new device may get its address */
    return fault_is("service");
}

static HRESULT WINAPI set_stream_source(IDirect3DDevice9 *device, UINT stream, IDirect3DVertexBuffer9 *buffer,
                                        UINT offset, UINT stride)
{
    if (fault_is("null-refused") && !buffer)
        return D3DERR_INVALIDCALL;
    if (fault_is("grows") && buffer)
        *(volatile char *)VirtualAlloc(NULL, 48 << 20, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) = 0;
    return inner.SetStreamSource(device, stream, buffer, offset, stride);
}

static HRESULT WINAPI get_transform(IDirect3DDevice9 *device, D3DTRANSFORMSTATETYPE state, D3DMATRIX *matrix)
{
    return fault_is("getters-refused") ? E_NOTIMPL : inner.GetTransform(device, state, matrix);
}

static HRESULT WINAPI set_transform(IDirect3DDevice9 *device, D3DTRANSFORMSTATETYPE state, const D3DMATRIX *matrix)
{
    if (fault_is("worlds-refused") && state >= D3DTS_WORLD)
        return D3DERR_INVALIDCALL;
    return inner.SetTransform(device, state, matrix);
}

static HRESULT WINAPI set_fvf(IDirect3DDevice9 *device, DWORD fvf)
{
    return fault_is("plain-fvf-refused") && fvf == D3DFVF_XYZ ? D3DERR_INVALIDCALL : inner.SetFVF(device, fvf);
}

static HRESULT WINAPI reset(IDirect3DDevice9 *device, D3DPRESENT_PARAMETERS *present)
{
    if (!fault_is("reset-refused") && !fault_is("reset-says-lost"))
        return inner.Reset(device, present);
    failed_to_reset = device;
    return fault_is("reset-refused") ? D3DERR_INVALIDCALL : D3DERR_DEVICELOST;
}

static HRESULT WINAPI test_cooperative_level(IDirect3DDevice9 *device)
{
    return device == failed_to_reset ? D3DERR_DEVICENOTRESET : inner.TestCooperativeLevel(device);
}

static HRESULT WINAPI light_enable(IDirect3DDevice9 *device, DWORD light, BOOL enable)
{
    BOOL ignored = fault_is("unlit-in-software") && behavior_flags(device) & D3DCREATE_SOFTWARE_VERTEXPROCESSING;

    return inner.LightEnable(device, light, enable && !ignored);
}

static HRESULT WINAPI process_vertices(IDirect3DDevice9 *device, UINT start, UINT destination, UINT count,
                                       IDirect3DVertexBuffer9 *output, IDirect3DVertexDeclaration9 *layout, DWORD flags)
{
    HRESULT result = inner.ProcessVertices(device, start, destination, count, output, layout, flags);
    DWORD *numbers;

    if (fault_is("rough-process") && SUCCEEDED(IDirect3DVertexBuffer9_Lock(output, 0, 0, (void **)&numbers, 0))) {
        for (UINT i = 0; i < 4 * count; i++)
            numbers[i] += (i / 4 + (i % 4 == 3)) % 2 ? 4096 : -4096;
        IDirect3DVertexBuffer9_Unlock(output);
    }
    return result;
}

static HRESULT WINAPI draw_primitive(IDirect3DDevice9 *device, D3DPRIMITIVETYPE type, UINT start, UINT count)
{
    D3DMATRIX set, used;
    DWORD mode;
    HRESULT result;

    real_device.GetRenderState(device, D3DRS_VERTEXBLEND, &mode);
    if (!fault_is("w-of-0.75") || mode == D3DVBF_DISABLE)
        return inner.DrawPrimitive(device, type, start, count);
    real_device.GetTransform(device, D3DTS_TEXTURE0, &set);
    used = set;
    used._41 *= 0.75f;
    used._42 *= 0.75f;
    real_device.SetTransform(device, D3DTS_TEXTURE0, &used);
    result = inner.DrawPrimitive(device, type, start, count);
    real_device.SetTransform(device, D3DTS_TEXTURE0, &set);
    return result;
}

void hook_refusals(IDirect3DDevice9Vtbl *methods)
{
    inner = *methods;
    methods->SetStreamSource = set_stream_source;
    methods->GetTransform = get_transform;
    methods->SetTransform = set_transform;
    methods->SetFVF = set_fvf;
    methods->Reset = reset;
    methods->TestCooperativeLevel = test_cooperative_level;
    methods->LightEnable = light_enable;
    methods->ProcessVertices = process_vertices;
    methods->DrawPrimitive = draw_primitive;
}
