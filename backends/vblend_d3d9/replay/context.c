#include "context.h"

#include <stdlib.h>
#include <string.h>

#include "reply.h"

static const DWORD behavior_flags[DEVICE_KIND_COUNT] = {
    [HARDWARE_DEVICE] = D3DCREATE_HARDWARE_VERTEXPROCESSING,
    [SOFTWARE_DEVICE] = D3DCREATE_SOFTWARE_VERTEXPROCESSING,
    [MIXED_DEVICE] = D3DCREATE_MIXED_VERTEXPROCESSING,
};

static Context shared_contexts[DEVICE_KIND_COUNT];
static Context fresh_context;
/* An application has one focus window for all its devices. Each device presents to a window of its own. */
static HWND focus_window;
/* By kind: a device of it was lost, and none has been made since. */
static BOOL awaiting_recovery[DEVICE_KIND_COUNT];

HWND create_hidden_window(void)
{
    return CreateWindowA("static", "vblend", WS_POPUP, 0, 0, TARGET_SIDE, TARGET_SIDE, NULL, NULL, NULL, NULL);
}

static D3DPRESENT_PARAMETERS present_parameters(const Context *context)
{
    return (D3DPRESENT_PARAMETERS){
        .BackBufferWidth = TARGET_SIDE,
        .BackBufferHeight = TARGET_SIDE,
        .SwapEffect = D3DSWAPEFFECT_DISCARD,
        .hDeviceWindow = context->window,
        .Windowed = TRUE,
    };
}

static void open_context(Context *context, IDirect3D9 *d3d, DeviceKind kind)
{
    D3DPRESENT_PARAMETERS present;

    context->d3d = d3d;
    context->kind = kind;
    context->shared = context != &fresh_context;
    context->window = create_hidden_window();
    present = present_parameters(context);
    if (!focus_window)
        focus_window = create_hidden_window();
    CALL(d3d, CreateDevice, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, focus_window, behavior_flags[kind], &present,
         &context->device);
    open_readback(&context->readback, d3d, context->device);

    /* While the cause of a loss lasts, making a device may fail with any HRESULT. */
    if (!has_error())
        awaiting_recovery[kind] = FALSE;
    else if (awaiting_recovery[kind])
        set_device_lost();
}

static void release_case_objects(Context *context)
{
    void **buffers = (void **)context->buffers.data;

    for (size_t i = 0; i < context->buffers.size / sizeof *buffers; i++)
        release(buffers[i]);
    free(buffers);
    context->buffers = (Bytes){0};
    for (int block = 0; block < BLOCK_COUNT; block++) {
        release(context->blocks[block]);
        context->blocks[block] = NULL;
    }
}

static void close_context(Context *context)
{
    release_case_objects(context);
    close_readback(&context->readback);
    release(context->device);
    if (context->window)
        DestroyWindow(context->window);
    memset(context, 0, sizeof *context);
}

/* The case's buffers stay bound, since Reset is what must unbind them. */
void reset_device(Context *context)
{
    D3DPRESENT_PARAMETERS present = present_parameters(context);

    collect_sheets(&context->readback.sheets);
    unbind_readback(&context->readback);
    close_readback(&context->readback);
    release_case_objects(context);
    CALL(context->device, Reset, &present);
    open_readback(&context->readback, context->d3d, context->device);
    context->changes.needs_new_device = TRUE;
}

void save_render_state(Context *context, DWORD state)
{
    Changes *changes = &context->changes;

    if (!context->shared || state >= RENDER_STATE_COUNT || changes->render_state_saved[state])
        return;
    CALL(context->device, GetRenderState, state, &changes->render_states[state]);
    changes->render_state_saved[state] = TRUE;
}

void save_transform(Context *context, DWORD state)
{
    Changes *changes = &context->changes;

    if (!context->shared || state >= TRANSFORM_COUNT || changes->transform_saved[state])
        return;
    CALL(context->device, GetTransform, state, &changes->transforms[state]);
    changes->transform_saved[state] = TRUE;
}

static void undo_changes(Context *context)
{
    IDirect3DDevice9 *device = context->device;
    Changes *changes = &context->changes;

    for (DWORD state = 0; state < RENDER_STATE_COUNT; state++) {
        if (changes->render_state_saved[state])
            CALL(device, SetRenderState, state, changes->render_states[state]);
    }
    for (DWORD state = 0; state < TRANSFORM_COUNT; state++) {
        if (changes->transform_saved[state])
            CALL(device, SetTransform, state, &changes->transforms[state]);
    }
    for (DWORD stream = 0; stream < STREAM_COUNT; stream++) {
        if (changes->stream_bound[stream])
            CALL(device, SetStreamSource, stream, NULL, 0, 0);
    }
    if (changes->indices_bound)
        CALL(device, SetIndices, NULL);
    if (changes->processing_switched)
        CALL(device, SetSoftwareVertexProcessing, FALSE);
    memset(changes, 0, sizeof *changes);
    release_case_objects(context);
}

Context *begin_case(IDirect3D9 *d3d, DeviceKind kind, BOOL fresh)
{
    Context *context = fresh ? &fresh_context : &shared_contexts[kind];

    close_context(&fresh_context);
    if (context->changes.needs_new_device)
        close_context(context);
    if (context->device)
        undo_changes(context);
    else
        open_context(context, d3d, kind);
    return context;
}

/* A lost device may answer every other call with success, and draw nothing. */
static void check_for_loss(Context *context)
{
    HRESULT result;

    if (!context->device)
        return;
    result = IDirect3DDevice9_TestCooperativeLevel(context->device);
    if (result == D3DERR_DEVICELOST || result == D3DERR_DEVICENOTRESET || result == D3DERR_DRIVERINTERNALERROR) {
        set_error("TestCooperativeLevel failed with HRESULT 0x%08lX", result);
        set_device_lost();
    }
}

static void close_lost_context(Context *context)
{
    if (context->device)
        awaiting_recovery[context->kind] = TRUE;
    close_context(context);
}

/* A case may end while it records a block. */
static void stop_recording(Context *context)
{
    IDirect3DStateBlock9 *block = NULL;

    if (context->recording)
        CALL(context->device, EndStateBlock, &block);
    context->recording = FALSE;
    release(block);
}

void end_case(Context *context)
{
    BOOL failed;
    BOOL lost;

    stop_recording(context);
    collect_sheets(&context->readback.sheets);
    check_for_loss(context);
    /* If no device could be made, the others can tell whether a loss is the reason. */
    if (!context->device) {
        for (int kind = 0; kind < DEVICE_KIND_COUNT; kind++)
            check_for_loss(&shared_contexts[kind]);
    }
    failed = has_error();
    lost = is_device_lost();
    send_reply();

    if (lost) {
        close_lost_context(&fresh_context);
        for (int kind = 0; kind < DEVICE_KIND_COUNT; kind++)
            close_lost_context(&shared_contexts[kind]);
    } else if (failed) {
        close_context(context); /* there is no telling what state its device is in */
    }
}
