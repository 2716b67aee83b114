/* Layouts and shaders, and what else Direct3D 8 does unlike 9. */
#include <stdlib.h>

#include "commands.h"
#include "device.h"
#include "reply.h"
#include "shader.h"
#include "version.h"

/* A shader may read only the registers that its declaration fills. */
static const DWORD pass_through[] = {VS_1_1, PASS_POSITION(VS_1_1), PASS_NORMAL(VS_1_1), END_OF_SHADER};
static const DWORD pass_position[] = {VS_1_1, PASS_POSITION(VS_1_1), END_OF_SHADER};

/* Sets the one state that holds both the layout and the shader. */
static void bind_layout(Context *context)
{
    ApiState *state = &context->api;
    const DWORD *function = state->has_normal ? pass_through : pass_position;
    DWORD usage = state->software ? D3DUSAGE_SOFTWAREPROCESSING : 0;
    DWORD handle = state->fvf;

    if (!handle) {
        const DWORD *tokens = (const DWORD *)state->declaration.data;

        if (!tokens)
            return;
        if (CALL(context->device, CreateVertexShader, tokens, state->shader ? function : NULL, &handle, usage))
            *(DWORD *)extend(&state->handles, sizeof handle) = handle;
    }
    CALL(context->device, SetVertexShader, handle);
}

static void set_fvf(Context *context)
{
    context->api.fvf = read_word();
    bind_layout(context);
}

static void set_vertex_declaration(Context *context)
{
    Bytes elements = read_block();

    free(context->api.declaration.data);
    context->api.declaration = declaration_tokens(elements, &context->api.has_normal);
    context->api.fvf = 0;
    bind_layout(context);
    free(elements.data);
}

static void set_vertex_shader(Context *context)
{
    context->api.shader = read_word();
    bind_layout(context);
}

void release_shaders(Context *context)
{
    ApiState *state = &context->api;
    const DWORD *handles = (const DWORD *)state->handles.data;

    for (size_t i = 0; i < state->handles.size / sizeof *handles; i++)
        IDirect3DDevice8_DeleteVertexShader(context->device, handles[i]);
    free(state->handles.data);
    free(state->declaration.data);
    *state = (ApiState){.system_copy = state->system_copy};
}

/* The switch unbinds the streams, the indices and the shader, so a game has to bind them again. */
static void set_software_vertex_processing(Context *context)
{
    Device *device = context->device;
    VertexBuffer *buffers[STREAM_COUNT] = {0};
    IndexBuffer *indices = NULL;
    UINT strides[STREAM_COUNT], base;
    BOOL software = read_word();

    if (context->kind != MIXED_DEVICE)
        return;
    for (DWORD stream = 0; stream < STREAM_COUNT; stream++) {
        if (context->changes.stream_bound[stream])
            CALL(device, GetStreamSource, stream, &buffers[stream], &strides[stream]);
    }
    if (context->changes.indices_bound)
        CALL(device, GetIndices, &indices, &base);

    CALL(device, SetRenderState, D3DRS_SOFTWAREVERTEXPROCESSING, software);
    context->api.software = software;
    context->changes.processing_switched = TRUE;

    bind_layout(context);
    for (DWORD stream = 0; stream < STREAM_COUNT; stream++) {
        if (buffers[stream])
            CALL(device, SetStreamSource, stream, buffers[stream], strides[stream]);
        release(buffers[stream]);
    }
    if (indices)
        CALL(device, SetIndices, indices, base);
    release(indices);
}

static void get_fvf(Context *context)
{
    DWORD handle = 0;

    CALL(context->device, GetVertexShader, &handle);
    add_answer(&handle, sizeof handle);
}

void unbind_geometry(Context *context)
{
    unbind_buffers(context);
    if (context->api.handles.size)
        CALL(context->device, SetVertexShader, D3DFVF_XYZ);
    release_shaders(context);
    if (context->changes.processing_switched)
        CALL(context->device, SetRenderState, D3DRS_SOFTWAREVERTEXPROCESSING, FALSE);
}

void set_constants(Context *context, DWORD first, const Matrix *rows)
{
    CALL(context->device, SetVertexShaderConstant, first, rows, 4);
}

/* The base vertex goes with the indices. One that differs is taken back, for a state block may capture it. */
void draw_indexed(Context *context, const DrawCall *call)
{
    Device *device = context->device;
    IndexBuffer *indices = NULL;
    UINT base;

    if (call->base != call->bound_base && CALL(device, GetIndices, &indices, &base))
        CALL(device, SetIndices, indices, call->base);
    CALL(device, DrawIndexedPrimitive, call->type, call->min_index, call->num_vertices, call->start_index,
         call->primitives);
    if (indices)
        CALL(device, SetIndices, indices, call->bound_base);
    release(indices);
}

const Command geometry_commands[] = {
    {"SetFVF", set_fvf},
    {"SetVertexDeclaration", set_vertex_declaration},
    {"SetVertexShader", set_vertex_shader},
    {"SetSoftwareVertexProcessing", set_software_vertex_processing},
    {"GetFVF", get_fvf},
    {NULL},
};
