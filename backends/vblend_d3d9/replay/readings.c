#include "readings.h"

#include <stdlib.h>

#include "draws.h"
#include "readback.h"
#include "stages.h"

/* In the order of Way in wire.py. */
typedef enum { ALONE, IN_ORDER, IN_LAYERS, LOCATED, LIT, FOGGED, CLIPPED, PROCESSED } Way;

void draw_and_read(Context *context)
{
    Readback *readback = &context->readback;
    DrawCall call = read_draw_call();
    Way way = read_word();

    switch (way) {
    case ALONE: {
        Bytes vertices = read_block();

        read_alone(readback, &call, (const DWORD *)vertices.data, vertices.size / sizeof(DWORD));
        free(vertices.data);
        break;
    }
    case IN_ORDER:
        read_in_order(readback, &call, read_word());
        break;
    case IN_LAYERS: {
        DWORD count = read_word();
        D3DMATRIX projection = read_matrix();

        read_in_layers(readback, &call, count, &projection);
        break;
    }
    case LOCATED: {
        D3DMATRIX projection = read_matrix();

        locate_point(readback, &call, &projection);
        break;
    }
    case LIT:
        read_lit(readback, &call, read_float());
        break;
    case FOGGED:
        read_fogged(readback, &call, read_float());
        break;
    case CLIPPED:
        read_clipped(readback, &call, read_float());
        break;
    case PROCESSED:
        read_processed(readback, &call, read_float(), context->kind == MIXED_DEVICE);
        break;
    }
    free_draw_call(&call);
}
