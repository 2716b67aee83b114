#include "draw_call.h"

#include "api.h"
#include "device.h"
#include "reply.h"

void draw_whole(Context *context, const DrawCall *call)
{
    making_calls_of_case(TRUE);
    make_draw_call(context, call);
    making_calls_of_case(FALSE);
}

void draw_one_vertex(Context *context, const DrawCall *call, DWORD vertex)
{
    DrawCall point = {.method = DRAW_PRIMITIVE, .type = D3DPT_POINTLIST, .primitives = 1, .count = 1, .start = vertex};

    if (call->method == DRAW_PRIMITIVE_UP || call->method == DRAW_INDEXED_UP) {
        point.method = DRAW_PRIMITIVE_UP;
        point.data.data = call->data.data + (size_t)vertex * call->stride;
        point.stride = call->stride;
    }
    draw_whole(context, &point);
}
