/* Faults of the device as a whole.
 *
 *   three-weights   2WEIGHTS is taken for 3WEIGHTS.
 *   crash           2WEIGHTS crashes.
 *   hang            2WEIGHTS never returns.
 *   lost-at-times   The device is lost once at the start, and then at several kinds of call in blended cases.
 *                   Each loss is noted in the file losses.txt.
 *   lost-for-good   2WEIGHTS loses the device, and no other can be made, as behind a locked screen.
 *   strict          A call fails if it breaks a rule that Wine lets pass. The device has one stream, and the
 *                   software device has no texture generation.
 */
#include "forwarder.h"

#include <stdio.h>

static IDirect3DDevice9 *lost_device;
static BOOL screen_locked;
static BOOL waited;
static BOOL has_blended;

/* Counts down the calls of a method, and is true at the one that is to lose the device. */
static BOOL is_loss_due(const char *method, int *calls_left)
{
    FILE *log;

    if (!fault_is("lost-at-times"))
        return FALSE;
    (*calls_left)--;
    if (*calls_left != 0)
        return FALSE;
    log = fopen("losses.txt", "a");
    fprintf(log, "%s\n", method);
    fclose(log);
    return TRUE;
}

static BOOL is_lost(IDirect3DDevice9 *device)
{
    return screen_locked || device == lost_device;
}

DWORD behavior_flags(IDirect3DDevice9 *device)
{
    D3DDEVICE_CREATION_PARAMETERS parameters;

    real_device.GetCreationParameters(device, &parameters);
    return parameters.BehaviorFlags;
}

/* On a mixed device, a buffer needs D3DUSAGE_SOFTWAREPROCESSING exactly if it is drawn in software. */
static BOOL has_right_usage(IDirect3DDevice9 *device)
{
    BOOL mixed = behavior_flags(device) & D3DCREATE_MIXED_VERTEXPROCESSING;
    BOOL needed = mixed && real_device.GetSoftwareVertexProcessing(device);
    IDirect3DVertexBuffer9 *buffer;
    D3DVERTEXBUFFER_DESC description;
    UINT offset, stride;

    real_device.GetStreamSource(device, 0, &buffer, &offset, &stride);
    IDirect3DVertexBuffer9_GetDesc(buffer, &description);
    IDirect3DVertexBuffer9_Release(buffer);
    return needed == ((description.Usage & D3DUSAGE_SOFTWAREPROCESSING) != 0);
}

static HRESULT WINAPI test_cooperative_level(IDirect3DDevice9 *device)
{
    reread_fault();
    waited = FALSE;
    return is_lost(device) ? D3DERR_DEVICELOST : real_device.TestCooperativeLevel(device);
}

static HRESULT WINAPI get_device_caps(IDirect3DDevice9 *device, D3DCAPS9 *caps)
{
    HRESULT result = real_device.GetDeviceCaps(device, caps);

    if (fault_is("strict")) {
        caps->MaxStreams = 1;
        if (behavior_flags(device) & D3DCREATE_SOFTWARE_VERTEXPROCESSING)
            caps->VertexProcessingCaps &= ~D3DVTXPCAPS_TEXGEN;
    }
    return result;
}

static HRESULT WINAPI set_render_state(IDirect3DDevice9 *device, D3DRENDERSTATETYPE state, DWORD value)
{
    has_blended |= state == D3DRS_VERTEXBLEND && value != D3DVBF_DISABLE;
    if (state == D3DRS_VERTEXBLEND && value == D3DVBF_2WEIGHTS) {
        if (fault_is("three-weights"))
            value = D3DVBF_3WEIGHTS;
        if (fault_is("crash"))
            *(volatile int *)0 = 0;
        if (fault_is("hang"))
            Sleep(INFINITE);
        if (fault_is("lost-for-good"))
            screen_locked = TRUE;
    }
    if (state == D3DRS_FILLMODE && lacks("point-fill"))
        return D3D_OK;
    return real_device.SetRenderState(device, state, value);
}

static HRESULT WINAPI set_software_vertex_processing(IDirect3DDevice9 *device, BOOL software)
{
    if (fault_is("strict") && !(behavior_flags(device) & D3DCREATE_MIXED_VERTEXPROCESSING))
        return D3DERR_INVALIDCALL;
    return real_device.SetSoftwareVertexProcessing(device, software);
}

/* This loss shows as some other error, and only TestCooperativeLevel gives its cause. */
static HRESULT WINAPI begin_scene(IDirect3DDevice9 *device)
{
    static int calls_left = 2;

    if (has_blended && is_loss_due("BeginScene", &calls_left))
        lost_device = device;
    return device == lost_device ? E_FAIL : real_device.BeginScene(device);
}

/* This loss shows in no result: a lost device may say that it has drawn. */
HRESULT before_draw_primitive(IDirect3DDevice9 *device)
{
    static int calls_left = 10;

    if (has_blended && is_loss_due("DrawPrimitive", &calls_left))
        lost_device = device;
    if (is_lost(device))
        return D3D_OK;
    if (fault_is("strict") && !has_right_usage(device))
        return D3DERR_INVALIDCALL;
    return GO_ON;
}

static HRESULT WINAPI get_render_target_data(IDirect3DDevice9 *device, IDirect3DSurface9 *from, IDirect3DSurface9 *to)
{
    static int calls_left = 1;
    HRESULT result;

    if (has_blended && is_loss_due("GetRenderTargetData", &calls_left))
        return D3DERR_DEVICELOST;
    waited = TRUE;
    result = real_device.GetRenderTargetData(device, from, to);
    after_reading(to);
    return result;
}

BOOL has_waited(void)
{
    return waited;
}

HRESULT before_create_device(void)
{
    static int calls_left = 2;

    if (screen_locked || refuses_devices())
        return D3DERR_NOTAVAILABLE;
    return is_loss_due("CreateDevice", &calls_left) ? D3DERR_DEVICELOST : GO_ON;
}

void after_create_device(IDirect3DDevice9 *device)
{
    if (device == lost_device)
        lost_device = NULL; /* it was released, and the new one has its address */
}

void hook_device(IDirect3DDevice9Vtbl *methods)
{
    methods->TestCooperativeLevel = test_cooperative_level;
    methods->GetDeviceCaps = get_device_caps;
    methods->SetRenderState = set_render_state;
    methods->SetSoftwareVertexProcessing = set_software_vertex_processing;
    methods->BeginScene = begin_scene;
    methods->GetRenderTargetData = get_render_target_data;
}
