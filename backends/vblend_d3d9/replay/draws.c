/* The command that draws. It names a draw call, and one of the ways to read it back. */
#include <stddef.h>
#include <stdlib.h>

#include "commands.h"
#include "device.h"
#include "reply.h"

/* In the order of Way in wire.py. */
typedef enum { ALONE, IN_ORDER, IN_LAYERS, LOCATED, LIT, FOGGED, CLIPPED, PROCESSED } Way;

static DrawCall read_draw_call(void)
{
    DrawCall call;

    call.index_data = read_with_block(&call, offsetof(DrawCall, stride) + sizeof call.stride);
    call.data = read_block();
    return call;
}

void draw_and_read(Context *context)
{
    DrawCall call = read_draw_call();
    Way way = read_word();
    Bytes list = {0};

    switch (way) {
    case ALONE:
        list = read_block();
        read_shots(context, &(Shots){&call, list.size / sizeof(DWORD), (const DWORD *)list.data});
        break;
    case IN_ORDER:
        read_shots(context, &(Shots){&call, read_word(), NULL});
        break;
    case IN_LAYERS: {
#if API == 9
        DWORD count = read_word();
        Matrix projection = read_matrix();

        read_in_layers(context, &call, count, &projection);
#endif
        break;
    }
    case LOCATED:
        list = read_block();
        locate(context, &call, (const Matrix *)list.data, list.size / sizeof(Matrix));
        break;
    case LIT:
        read_lit(context, &call, read_float());
        break;
    case FOGGED:
        read_fogged(context, &call, read_float());
        break;
    case CLIPPED:
        read_clipped(context, &call, read_float());
        break;
    case PROCESSED:
        read_processed(context, &call, read_float());
        break;
    }
    free(list.data);
    free(call.index_data.data);
    free(call.data.data);
}
