#include "context.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "device.h"
#include "reply.h"
#include "window.h"

enum { SHARED_COUNT = 2 * DEVICE_KIND_COUNT };

static Context shared_contexts[SHARED_COUNT]; /* one of each kind, and then the spare ones */
static Context fresh_context;
/* By kind: a device of it was lost, and none has been made since. */
static BOOL awaiting_recovery[DEVICE_KIND_COUNT];

static void open_context(Context *context, DeviceKind kind, const Method *method)
{
    context->kind = kind;
    context->shared = context != &fresh_context;
    context->window = create_hidden_window();
    create_device(context);
    explain_if_service();
    open_readback(context, method);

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
    for (int block = 0; block < BLOCK_COUNT; block++)
        delete_block(context, block);
}

static void close_context(Context *context)
{
    release_case_objects(context);
    close_readback(context);
    destroy_device(context);
    if (context->window)
        DestroyWindow(context->window);
    memset(context, 0, sizeof *context);
}

/* A lost device may answer every other call with success, and draw nothing. */
static void check_for_loss(Context *context)
{
    HRESULT result;

    if (!context->device || context->reset_failed)
        return;
    result = test_cooperative_level(context);
    if (IS_LOSS(result) || result == DRIVER_FAILURE) {
        set_error("TestCooperativeLevel failed with HRESULT 0x%08lX", result);
        set_device_lost();
    }
}

#if API >= 8
/* The case's buffers are released but stay bound, since Reset is what must unbind them. */
void reset_device(Context *context)
{
    const Method *method = context->readback.method;

    collect_readback(context);
    if (method->yield_target && !has_error())
        method->yield_target(context, TRUE);
    close_readback(context);
    release_case_objects(context);
    check_for_loss(context); /* afterwards, a loss could be Reset's own doing */
    if (!has_error()) {
        making_calls_of_case(TRUE);
        call_reset(context);
        making_calls_of_case(FALSE);
        context->reset_failed = has_error();
    }
    open_readback(context, method);
}
#endif

void save_render_state(Context *context, DWORD state)
{
    Changes *changes = &context->changes;

    if (has_error() || !context->shared || state >= RENDER_STATE_COUNT || changes->render_state_saved[state])
        return;
    if (FAILED(context->device->lpVtbl->GetRenderState(context->device, state, &changes->render_states[state])))
        changes->needs_new_device = TRUE;
    changes->render_state_saved[state] = TRUE;
}

void save_transform(Context *context, DWORD state)
{
    Changes *changes = &context->changes;

    if (has_error() || !context->shared || state >= TRANSFORM_COUNT || changes->transform_saved[state])
        return;
    if (FAILED(context->device->lpVtbl->GetTransform(context->device, state, (void *)&changes->transforms[state])))
        changes->needs_new_device = TRUE;
    changes->transform_saved[state] = TRUE;
}

static void undo_changes(Context *context)
{
    Device *device = context->device;
    Changes *changes = &context->changes;

    for (DWORD state = 0; state < RENDER_STATE_COUNT; state++) {
        if (changes->render_state_saved[state])
            CALL(device, SetRenderState, state, changes->render_states[state]);
    }
    for (DWORD state = 0; state < TRANSFORM_COUNT; state++) {
        if (changes->transform_saved[state])
            CALL(device, SetTransform, state, (void *)&changes->transforms[state]);
    }
    unbind_geometry(context);
    memset(changes, 0, sizeof *changes);
    release_case_objects(context);
}

/* No case asked for these calls, so it is no case's error if one is refused. */
static void clean_up(Context *context)
{
    static BOOL was_told;
    const char *refusal;

    undo_changes(context);
    if (!has_error() || is_device_lost())
        return;
    refusal = forgive_error();
    if (!was_told) {
        fprintf(stderr, "vblend takes a new device whenever it cannot put states back, or bind NULL in place of a "
                        "buffer, after a case: %s\n", refusal);
        fflush(stderr);
        was_told = TRUE;
    }
    close_context(context);
}

Context *begin_case(DeviceKind kind, Sharing sharing, const Method *method)
{
    Context *context = sharing == NEW_DEVICE ? &fresh_context : &shared_contexts[sharing * DEVICE_KIND_COUNT + kind];

    close_context(&fresh_context);
    /* A method with no resources leaves nothing behind that is in another's way. */
    if (context->changes.needs_new_device || (context->readback.method != method && context->readback.resources))
        close_context(context);
    if (context->device)
        clean_up(context);
    if (!context->device)
        open_context(context, kind, method);
    if (context->readback.method != method)
        open_readback(context, method);
    return context;
}

static void close_lost_context(Context *context)
{
    if (context->device)
        awaiting_recovery[context->kind] = TRUE;
    close_context(context);
}

void end_case(Context *context)
{
    BOOL failed;
    BOOL lost;

    stop_recording(context);
    collect_readback(context);
    check_for_loss(context);
    /* If no device could be made, the others can tell whether a loss is the reason. */
    if (!context->device) {
        for (int i = 0; i < SHARED_COUNT; i++)
            check_for_loss(&shared_contexts[i]);
    }
    failed = has_error();
    lost = is_device_lost();
    send_reply();

    if (lost) {
        close_lost_context(&fresh_context);
        for (int i = 0; i < SHARED_COUNT; i++)
            close_lost_context(&shared_contexts[i]);
    } else if (failed) {
        close_context(context); /* there is no telling what state its device is in */
    }
}

void close_all_contexts(void)
{
    close_context(&fresh_context);
    for (int i = 0; i < SHARED_COUNT; i++)
        close_context(&shared_contexts[i]);
    forgive_error();
}
