/* A d3d9.dll that hands over to the system's, with a change that proves which of them was loaded:
 * every device that it makes takes 2WEIGHTS for 3WEIGHTS, or with -DCRASH dies of it. */
#include <d3d9.h>

static IDirect3D9Vtbl d3d_methods, d3d_real;
static IDirect3DDevice9Vtbl device_methods, device_real;

static HRESULT WINAPI set_render_state(IDirect3DDevice9 *device, D3DRENDERSTATETYPE state, DWORD value) {
    BOOL hit = state == D3DRS_VERTEXBLEND && value == D3DVBF_2WEIGHTS;
#ifdef CRASH
    if (hit) *(volatile int *)0 = 0;
#endif
    return device_real.SetRenderState(device, state, hit ? D3DVBF_3WEIGHTS : value);
}

static HRESULT WINAPI create_device(IDirect3D9 *d3d, UINT adapter, D3DDEVTYPE type, HWND window, DWORD flags,
                                    D3DPRESENT_PARAMETERS *present, IDirect3DDevice9 **device) {
    HRESULT result = d3d_real.CreateDevice(d3d, adapter, type, window, flags, present, device);
    if (SUCCEEDED(result)) {
        device_methods = device_real = *(*device)->lpVtbl;
        device_methods.SetRenderState = set_render_state;
        (*device)->lpVtbl = &device_methods;
    }
    return result;
}

__declspec(dllexport) IDirect3D9 *WINAPI Direct3DCreate9(UINT version) {
    HMODULE system = LoadLibraryA("C:\\windows\\system32\\d3d9.dll");
    IDirect3D9 *(WINAPI *create)(UINT) = (void *)GetProcAddress(system, "Direct3DCreate9");
    IDirect3D9 *d3d = create(version);
    d3d_methods = d3d_real = *d3d->lpVtbl;
    d3d_methods.CreateDevice = create_device;
    d3d->lpVtbl = &d3d_methods;
    return d3d;
}
