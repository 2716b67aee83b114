#include "device.h"

#include <string.h>

#include "context.h"
#include "reply.h"
#include "version.h"
#include "window.h"

#define COLOUR_FORMAT D3DFMT_X8R8G8B8
#define STENCIL_FORMAT D3DFMT_D24S8

static const DWORD behavior_flags[DEVICE_KIND_COUNT] = {
    [HARDWARE_DEVICE] = D3DCREATE_HARDWARE_VERTEXPROCESSING,
    [SOFTWARE_DEVICE] = D3DCREATE_SOFTWARE_VERTEXPROCESSING,
    [MIXED_DEVICE] = D3DCREATE_MIXED_VERTEXPROCESSING,
};

static D3DPRESENT_PARAMETERS present_parameters(const Context *context)
{
    return (D3DPRESENT_PARAMETERS){
        .BackBufferWidth = TARGET_SIDE,
        .BackBufferHeight = TARGET_SIDE,
        .BackBufferFormat = COLOUR_FORMAT,
        .SwapEffect = D3DSWAPEFFECT_DISCARD,
        .hDeviceWindow = context->window,
        .Windowed = TRUE,
        .EnableAutoDepthStencil = context->has_stencil,
        .AutoDepthStencilFormat = STENCIL_FORMAT,
    };
}

void create_device(Context *context)
{
    DWORD flags = behavior_flags[context->kind] | D3DCREATE_FPU_PRESERVE; /* as in a reproducer */
    D3DPRESENT_PARAMETERS present;

    context->has_stencil = !lacks_format(D3DUSAGE_DEPTHSTENCIL, STENCIL_FORMAT);
    present = present_parameters(context);
    CALL(d3d, CreateDevice, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, focus_window(), flags, &present, &context->device);
}

static void release_resources(Context *context)
{
    release(context->api.system_copy);
    release_shaders(context);
    memset(&context->api, 0, sizeof context->api);
}

void destroy_device(Context *context)
{
    release_resources(context);
    release(context->device);
}

void call_reset(Context *context)
{
    D3DPRESENT_PARAMETERS present = present_parameters(context);

    release_resources(context);
    CALL(context->device, Reset, &present);
}

HRESULT test_cooperative_level(Context *context)
{
    return context->device->lpVtbl->TestCooperativeLevel(context->device);
}

BOOL lock_back_buffer(Context *context, Pixels *pixels)
{
    Device *device = context->device;
    Surface **copy = &context->api.system_copy;
    Surface *back_buffer = NULL;
    D3DLOCKED_RECT locked;

#if API == 9
    if (!*copy)
        CALL(device, CreateOffscreenPlainSurface, TARGET_SIDE, TARGET_SIDE, COLOUR_FORMAT, D3DPOOL_SYSTEMMEM, copy, NULL);
    CALL(device, GetBackBuffer, 0, 0, D3DBACKBUFFER_TYPE_MONO, &back_buffer);
    CALL(device, GetRenderTargetData, back_buffer, *copy);
#else
    if (!*copy)
        CALL(device, CreateImageSurface, TARGET_SIDE, TARGET_SIDE, COLOUR_FORMAT, copy);
    CALL(device, GetBackBuffer, 0, D3DBACKBUFFER_TYPE_MONO, &back_buffer);
    CALL(device, CopyRects, back_buffer, NULL, 0, *copy, NULL);
#endif
    release(back_buffer);
    if (!CALL(*copy, LockRect, &locked, NULL, D3DLOCK_READONLY))
        return FALSE;
    *pixels = (Pixels){locked.pBits, locked.Pitch};
    return TRUE;
}

void unlock_back_buffer(Context *context)
{
    CALL(context->api.system_copy, UnlockRect);
}

void *bind_new_texture(Context *context, DWORD side, void (*fill)(Pixels))
{
    Device *device = context->device;
    Texture *texture = NULL;
    D3DLOCKED_RECT locked;

    CALL(device, CreateTexture, side, side, 1, 0, COLOUR_FORMAT, D3DPOOL_MANAGED, &texture NOT_SHARED);
    if (CALL(texture, LockRect, 0, &locked, NULL, 0)) {
        fill((Pixels){locked.pBits, locked.Pitch});
        CALL(texture, UnlockRect, 0);
    }
    for (DWORD stage = 0; stage < STAGE_COUNT; stage++) {
        CALL(device, SetTexture, stage, (void *)texture);
#if API == 9
        CALL(device, SetSamplerState, stage, D3DSAMP_ADDRESSU, D3DTADDRESS_CLAMP);
#else
        CALL(device, SetTextureStageState, stage, D3DTSS_ADDRESSU, D3DTADDRESS_CLAMP);
#endif
    }
    return texture;
}
