/* Loads the system's Direct3D, and chooses the fault.
 *
 *   vulkan          Vulkan is loaded, as wined3d would to draw with it.
 *   adapter-index   The adapter, and no device, reports a MaxVertexBlendMatrixIndex of 37.
 *   reads-config    The first line of the file that DXVK_CONFIG_FILE names is logged.
 */
#include "forwarder.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

IDirect3D9Vtbl real_d3d;
IDirect3DDevice9Vtbl real_device;
static char fault[64];

BOOL fault_is(const char *name)
{
    return strcmp(fault, name) == 0;
}

void reread_fault(void)
{
    const char *name = getenv("FORWARDER_FAULT");
    const char *path = getenv("FORWARDER_FAULT_FILE");
    FILE *file = path ? fopen(path, "r") : NULL;

    snprintf(fault, sizeof fault, "%s", name ? name : "");
    if (file) {
        fgets(fault, sizeof fault, file);
        fclose(file);
    }
}

static HRESULT WINAPI get_adapter_caps(IDirect3D9 *d3d, UINT adapter, D3DDEVTYPE type, D3DCAPS9 *caps)
{
    HRESULT result = real_d3d.GetDeviceCaps(d3d, adapter, type, caps);

    if (fault_is("adapter-index"))
        caps->MaxVertexBlendMatrixIndex = 37;
    return result;
}

static HRESULT WINAPI create_device(IDirect3D9 *d3d, UINT adapter, D3DDEVTYPE type, HWND window, DWORD flags,
                                    D3DPRESENT_PARAMETERS *present, IDirect3DDevice9 **device)
{
    static IDirect3DDevice9Vtbl methods;
    HRESULT result = before_create_device();

    if (result == GO_ON)
        result = real_d3d.CreateDevice(d3d, adapter, type, window, flags, present, device);
    if (FAILED(result))
        return result;
    after_create_device(*device);

    real_device = *(*device)->lpVtbl;
    methods = real_device;
    hook_device(&methods);
    hook_draws(&methods);
    hook_buffers(&methods);
    hook_state(&methods);
    hook_unfinished(&methods);
    hook_refusals(&methods);
    (*device)->lpVtbl = &methods;
    return result;
}

static void log_config(void)
{
    const char *path = getenv("DXVK_CONFIG_FILE");
    FILE *file = path ? fopen(path, "r") : NULL;
    char line[100] = "none\n";

    if (file) {
        fgets(line, sizeof line, file);
        fclose(file);
    }
    fprintf(stderr, "config: %s", line);
    fflush(stderr);
}

__declspec(dllexport) IDirect3D9 *WINAPI Direct3DCreate9(UINT version)
{
    static IDirect3D9Vtbl methods;
    HMODULE system = LoadLibraryA("C:\\windows\\system32\\d3d9.dll");
    IDirect3D9 *(WINAPI *create)(UINT) = (void *)GetProcAddress(system, "Direct3DCreate9");
    IDirect3D9 *d3d = create(version);

    reread_fault();
    if (fault_is("reads-config"))
        log_config();
    if (fault_is("vulkan"))
        LoadLibraryA("vulkan-1.dll");
    real_d3d = *d3d->lpVtbl;
    methods = real_d3d;
    methods.GetDeviceCaps = get_adapter_caps;
    methods.CheckDeviceFormat = check_device_format;
    methods.CreateDevice = create_device;
    d3d->lpVtbl = &methods;
    return d3d;
}
