#include "draws.h"

#include <stdlib.h>

#include "reply.h"

DrawCall read_draw_call(void)
{
    DrawCall call;

    call.method = read_word();
    call.under_shader = read_word();
    call.type = read_word();
    call.primitives = read_word();
    call.start = read_word();
    call.base = read_word();
    call.min_index = read_word();
    call.num_vertices = read_word();
    call.start_index = read_word();
    call.format = read_word();
    call.stride = read_word();
    call.index_data = read_block();
    call.data = read_block();
    return call;
}

void free_draw_call(DrawCall *call)
{
    free(call->index_data.data);
    free(call->data.data);
}

void make_draw_call(IDirect3DDevice9 *device, const DrawCall *call)
{
    switch (call->method) {
    case DRAW_PRIMITIVE:
        CALL(device, DrawPrimitive, call->type, call->start, call->primitives);
        break;
    case DRAW_INDEXED:
        CALL(device, DrawIndexedPrimitive, call->type, call->base, call->min_index, call->num_vertices,
             call->start_index, call->primitives);
        break;
    case DRAW_PRIMITIVE_UP:
        CALL(device, DrawPrimitiveUP, call->type, call->primitives, call->data.data, call->stride);
        break;
    case DRAW_INDEXED_UP:
        CALL(device, DrawIndexedPrimitiveUP, call->type, call->min_index, call->num_vertices, call->primitives,
             call->index_data.data, call->format, call->data.data, call->stride);
        break;
    }
}

void draw_one_vertex(IDirect3DDevice9 *device, const DrawCall *call, DWORD vertex)
{
    size_t offset = (size_t)vertex * call->stride;

    if (call->method == DRAW_PRIMITIVE_UP || call->method == DRAW_INDEXED_UP)
        CALL(device, DrawPrimitiveUP, D3DPT_POINTLIST, 1, call->data.data + offset, call->stride);
    else
        CALL(device, DrawPrimitive, D3DPT_POINTLIST, vertex, 1);
}
