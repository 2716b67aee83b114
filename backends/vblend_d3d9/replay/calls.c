/* The commands that set a state or ask for one, and are the same in every version of Direct3D. */
#include "commands.h"
#include "device.h"
#include "reply.h"

static void set_transform(Context *context)
{
    DWORD state = TRANSFORM_STATE(read_word());
    Matrix matrix = read_matrix();

    save_transform(context, state);
    CALL(context->device, SetTransform, state, (void *)&matrix);
}

static void multiply_transform(Context *context)
{
    DWORD state = TRANSFORM_STATE(read_word());
    Matrix matrix = read_matrix();

    save_transform(context, state);
    CALL(context->device, MultiplyTransform, state, (void *)&matrix);
}

static void set_render_state(Context *context)
{
    DWORD state = read_word();
    DWORD value = read_word();

    save_render_state(context, state);
    CALL(context->device, SetRenderState, state, value);
}

static void get_transform(Context *context)
{
    DWORD state = TRANSFORM_STATE(read_word());
    Matrix matrix = {{{0}}};

    CALL(context->device, GetTransform, state, (void *)&matrix);
    add_answer(&matrix, sizeof matrix);
}

static void get_render_state(Context *context)
{
    DWORD state = read_word();
    DWORD value = 0;

    CALL(context->device, GetRenderState, state, &value);
    add_answer(&value, sizeof value);
}

static void get_device_caps(Context *context)
{
    Caps caps = device_caps(context);

    add_answer(&caps, sizeof caps);
}

static void get_adapter_caps(Context *context)
{
    Caps caps = adapter_caps(context);

    add_answer(&caps, sizeof caps);
}

const Command common_commands[] = {
    {"SetTransform", set_transform},
    {"MultiplyTransform", multiply_transform},
    {"SetRenderState", set_render_state},
    {"GetTransform", get_transform},
    {"GetRenderState", get_render_state},
    {"GetDeviceCaps", get_device_caps},
    {"GetAdapterCaps", get_adapter_caps},
    {NULL},
};
