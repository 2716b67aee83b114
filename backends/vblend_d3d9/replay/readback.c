#include "readback.h"

#include <string.h>

#include "context.h"
#include "device.h"
#include "reply.h"
#include "shader.h"

#define FLOAT_ONE 0x3f800000 /* the bits of 1.0f */
#define OPAQUE_BLACK 0xff000000

static const Tile locating_tile = {16, 16, {11, 6}}; /* pixels.py has the same numbers */

const Matrix project_to_middle = {{{0}, {0}, {0}, {0, 0, 0.5f, 1}}};
static const Matrix identity = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};

static const DWORD generated_coordinates[STAGE_COUNT] = {
    [POSITION_STAGE] = D3DTSS_TCI_CAMERASPACEPOSITION,
    [NORMAL_STAGE] = D3DTSS_TCI_CAMERASPACENORMAL,
};

/* A device that cannot count can still draw each vertex alone. calibration.py finds that out. */
static void start_counting(Context *context)
{
    Device *device = context->device;

    if (!context->has_stencil || !(device_caps(context).StencilCaps & D3DSTENCILCAPS_INCRSAT))
        return;
    CALL(device, SetRenderState, D3DRS_STENCILENABLE, TRUE);
    CALL(device, SetRenderState, D3DRS_STENCILFUNC, D3DCMP_EQUAL);
    CALL(device, SetRenderState, D3DRS_STENCILPASS, D3DSTENCILOP_INCRSAT);
    CALL(device, SetRenderState, D3DRS_STENCILFAIL, D3DSTENCILOP_INCRSAT);
}

void generate_coordinates(Context *context, BOOL on)
{
    DWORD coordinates = context->readback.method->coordinates;

    if (coordinates == D3DTTFF_DISABLE)
        return;
    for (DWORD stage = 0; stage < STAGE_COUNT; stage++) {
        DWORD source = on ? generated_coordinates[stage] : D3DTSS_TCI_PASSTHRU;

        CALL(context->device, SetTextureStageState, stage, D3DTSS_TEXCOORDINDEX, source | stage);
        CALL(context->device, SetTextureStageState, stage, D3DTSS_TEXTURETRANSFORMFLAGS,
             on ? coordinates : D3DTTFF_DISABLE);
    }
}

void open_readback(Context *context, const Method *method)
{
    Device *device = context->device;

    context->readback.method = method;
    if (has_error())
        return;
    if (method->counts_points)
        start_counting(context);
    generate_coordinates(context, TRUE);
    if (method->coordinates != D3DTTFF_DISABLE) {
        for (DWORD stage = 0; stage < STAGE_COUNT; stage++)
            CALL(device, SetTransform, D3DTS_TEXTURE0 + stage, (void *)&identity); /* no page gives it a default */
    }
    CALL(device, SetRenderState, D3DRS_ZENABLE, D3DZB_FALSE);
    CALL(device, SetRenderState, D3DRS_CULLMODE, D3DCULL_NONE);
    CALL(device, SetRenderState, D3DRS_TEXTUREFACTOR, OPAQUE_BLACK);
#if API >= 8
    CALL(device, SetRenderState, D3DRS_POINTSIZE_MAX, FLOAT_ONE); /* whatever PSIZE a vertex carries */
#endif
    CALL(device, SetTransform, D3DTS_PROJECTION, (void *)&project_to_middle);
    if (method->open)
        method->open(context);
}

void collect_readback(Context *context)
{
    const Method *method = context->readback.method;

    if (context->readback.resources && method->collect)
        method->collect(context);
}

void close_readback(Context *context)
{
    if (context->readback.resources)
        context->readback.method->close(context);
    memset(&context->readback, 0, sizeof context->readback);
}

void release_texture(Context *context, void *texture)
{
    for (DWORD stage = 0; stage < STAGE_COUNT; stage++)
        context->device->lpVtbl->SetTexture(context->device, stage, NULL);
    release(texture);
}

void set_projection(Context *context, const DrawCall *call, const Matrix *projection)
{
    if (call->under_shader)
        set_constants(context, PROJECTION_CONSTANTS, projection);
    else
        CALL(context->device, SetTransform, D3DTS_PROJECTION, (void *)projection);
}

void set_texture_matrix(Context *context, const DrawCall *call, DWORD stage, const Matrix *matrix)
{
    if (call->under_shader)
        set_constants(context, TEXTURE_CONSTANTS, matrix);
    else
        CALL(context->device, SetTransform, D3DTS_TEXTURE0 + stage, (void *)matrix);
}

/* Under a vertex shader, Direct3D requires the texture stages to pass their coordinates through. */
void begin_reading(Context *context, const DrawCall *call)
{
    if (call->under_shader) {
        generate_coordinates(context, FALSE);
        set_constants(context, PROJECTION_CONSTANTS, &project_to_middle);
        set_constants(context, TEXTURE_CONSTANTS, &identity);
    }
    if (call->type >= D3DPT_TRIANGLELIST)
        CALL(context->device, SetRenderState, D3DRS_FILLMODE, D3DFILL_POINT);
}

void end_reading(Context *context, const DrawCall *call)
{
    if (call->under_shader)
        generate_coordinates(context, TRUE);
    if (call->type >= D3DPT_TRIANGLELIST)
        CALL(context->device, SetRenderState, D3DRS_FILLMODE, D3DFILL_SOLID);
    CALL(context->device, SetRenderState, D3DRS_STENCILREF, 0);
}

void shoot(Context *context, const Shots *shots, DWORD shot)
{
    if (shots->vertices) {
        draw_one_vertex(context, shots->call, shots->vertices[shot]);
    } else {
        CALL(context->device, SetRenderState, D3DRS_STENCILREF, shot);
        draw_whole(context, shots->call);
    }
}

void read_shots(Context *context, const Shots *shots)
{
    if (has_error())
        return;
    begin_reading(context, shots->call);
    context->readback.method->read(context, shots);
    end_reading(context, shots->call);
}

void locate(Context *context, const DrawCall *call, const Matrix *projections, DWORD count)
{
    DWORD at_once = tile_count(locating_tile);
    Spot spots[CELL_COUNT];

    if (has_error())
        return;
    open_canvas(context, locating_tile, D3DTA_TFACTOR);
    begin_reading(context, call);
    for (DWORD done = 0; done < count; done += at_once) {
        DWORD taken = min(at_once, count - done);

        for (DWORD i = 0; i < taken; i++) {
            take_tile(context);
            set_projection(context, call, &projections[done + i]);
            draw_whole(context, call);
        }
        read_tiles(context, spots);
        for (DWORD i = 0; i < taken; i++) {
            Vertex *vertex = add_vertices(1);

            if (spots[i].drawn)
                *vertex = (Vertex){{spots[i].place.x, spots[i].place.y}};
        }
    }
    set_projection(context, call, &project_to_middle);
    end_reading(context, call);
    close_canvas(context);
}
