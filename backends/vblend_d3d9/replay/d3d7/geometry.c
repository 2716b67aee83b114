/* Layouts, buffers and draws. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "device.h"
#include "reply.h"

static void drop_buffer(ApiState *state)
{
    release(state->buffer);
    state->buffer = NULL;
}

static void set_fvf(Context *context)
{
    DWORD fvf = read_word();

    if (fvf != context->api.fvf)
        drop_buffer(&context->api);
    context->api.fvf = fvf;
}

/* No device can switch, so this can only name the mode that it is in. */
static void set_software_vertex_processing(Context *context)
{
    (void)context;
    read_word();
}

static void set_stream_source(Context *context)
{
    ApiState *state = &context->api;
    NewStream wanted;

    drop_buffer(state);
    free(state->vertices.data);
    state->vertices = read_with_block(&wanted, sizeof wanted);
    state->stride = wanted.stride;
    state->in_system_memory = context->kind != HARDWARE_DEVICE || wanted.use.drawn_in_software;
}

static void set_indices(Context *context)
{
    NewIndices wanted;

    free(context->api.indices.data);
    context->api.indices = read_with_block(&wanted, sizeof wanted);
}

static void write_buffer(ApiState *state, DWORD offset, Bytes contents, DWORD flags)
{
    char *mapped;

    if (CALL(state->buffer, Lock, DDLOCK_WAIT | DDLOCK_WRITEONLY | flags, (void **)&mapped, NULL)) {
        memcpy(mapped + offset, contents.data, contents.size);
        CALL(state->buffer, Unlock);
    }
}

static void write_bytes(Bytes *bytes, DWORD offset, Bytes contents)
{
    if (offset + contents.size <= bytes->size)
        memcpy(bytes->data + offset, contents.data, contents.size);
    free(contents.data);
}

/* DDLOCK_DISCARDCONTENTS and DDLOCK_NOOVERWRITE have the bits of Direct3D 9's flags. */
static void write_vertices(Context *context)
{
    Write write;
    Bytes contents = read_with_block(&write, sizeof write);

    if (context->api.buffer)
        write_buffer(&context->api, write.offset, contents, write.flags);
    write_bytes(&context->api.vertices, write.offset, contents);
}

static void write_indices(Context *context)
{
    Write write;
    Bytes contents = read_with_block(&write, sizeof write);

    write_bytes(&context->api.indices, write.offset, contents);
}

void unbind_geometry(Context *context)
{
    ApiState *state = &context->api;

    drop_buffer(state);
    free(state->vertices.data);
    free(state->indices.data);
    state->vertices = state->indices = (Bytes){0};
    state->fvf = 0;
}

void set_constants(Context *context, DWORD first, const Matrix *rows)
{
    (void)context, (void)first, (void)rows;
    abort(); /* there are no shaders */
}

static IDirect3DVertexBuffer7 *create_buffer(Context *context, DWORD caps, DWORD fvf, DWORD count)
{
    D3DVERTEXBUFFERDESC description = {sizeof description, caps, fvf, count};
    IDirect3DVertexBuffer7 *buffer = NULL;

    CALL(context->api.d3d, CreateVertexBuffer, &description, &buffer, 0);
    return buffer;
}

static IDirect3DVertexBuffer7 *vertex_buffer(Context *context)
{
    ApiState *state = &context->api;
    DWORD caps = state->in_system_memory ? D3DVBCAPS_SYSTEMMEMORY : D3DVBCAPS_WRITEONLY;

    if (!state->buffer) {
        DWORD count = (state->vertices.size + state->stride - 1) / state->stride;

        state->buffer = create_buffer(context, caps, state->fvf, count);
        write_buffer(state, 0, state->vertices, 0);
    }
    return state->buffer;
}

void make_draw_call(Context *context, const DrawCall *call)
{
    Device *device = context->device;
    DWORD fvf = context->api.fvf;
    DWORD count = call->count;
    DWORD reach = call->min_index + call->num_vertices; /* the vertices that the indices may name */
    WORD *indices = (WORD *)context->api.indices.data;
    BOOL has_buffer = call->method == DRAW_PRIMITIVE || call->method == DRAW_INDEXED;
    IDirect3DVertexBuffer7 *buffer = has_buffer ? vertex_buffer(context) : NULL;

    switch (call->method) {
    case DRAW_PRIMITIVE:
        CALL(device, DrawPrimitiveVB, call->type, buffer, call->start, count, 0);
        break;
    case DRAW_INDEXED:
        CALL(device, DrawIndexedPrimitiveVB, call->type, buffer, call->base, reach, indices + call->start_index, count, 0);
        break;
    case DRAW_PRIMITIVE_UP:
        CALL(device, DrawPrimitive, call->type, fvf, call->data.data, count, 0);
        break;
    case DRAW_INDEXED_UP:
        CALL(device, DrawIndexedPrimitive, call->type, fvf, call->data.data, reach, (WORD *)call->index_data.data, count, 0);
        break;
    }
}

void process_vertices(Context *context, const DrawCall *call, ScreenVertex *output)
{
    IDirect3DVertexBuffer7 *source = vertex_buffer(context);
    DWORD caps = D3DVBCAPS_SYSTEMMEMORY | D3DVBCAPS_DONOTCLIP;
    IDirect3DVertexBuffer7 *buffer = create_buffer(context, caps, D3DFVF_XYZRHW, call->primitives);
    void *mapped;

    making_calls_of_case(TRUE);
    CALL(buffer, ProcessVertices, D3DVOP_TRANSFORM, 0, call->primitives, source, call->start, context->device,
         D3DPV_DONOTCOPYDATA);
    making_calls_of_case(FALSE);
    if (CALL(buffer, Lock, DDLOCK_WAIT | DDLOCK_READONLY, &mapped, NULL)) {
        memcpy(output, mapped, call->primitives * sizeof *output);
        CALL(buffer, Unlock);
    }
    release(buffer);
}

const Command geometry_commands[] = {
    {"SetFVF", set_fvf},
    {"SetSoftwareVertexProcessing", set_software_vertex_processing},
    {"SetStreamSource", set_stream_source},
    {"SetIndices", set_indices},
    {"WriteVertices", write_vertices},
    {"WriteIndices", write_indices},
    {NULL},
};
