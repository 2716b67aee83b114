/* The exact read-back: a pixel shader copies the two generated vectors into a sheet. */
#include <stdlib.h>

#include "reply.h"
#include "sheets.h"
#include "version.h"

/* In primitives. Each repeat of a larger draw is waited for, since a driver may hold memory for all that is queued,
 * and a 32-bit process would run out.
 */
enum { LARGE_DRAW = 8192 };

typedef struct {
    IDirect3DPixelShader9 *shader;
    Sheets sheets;
} Resources;

static const DWORD copy_shader[] = {
    0xffff0200,                                  /* ps_2_0 */
    0x05000051, 0xa00f0000, 0, 0, 0, 0x3f800000, /* def c0, 0, 0, 0, 1 */
    0x0200001f, 0x80000000, 0xb0070000,          /* dcl t0.xyz */
    0x0200001f, 0x80000000, 0xb0070001,          /* dcl t1.xyz */
    0x02000001, 0x80080000, 0xa0ff0000,          /* mov r0.w, c0.w */
    0x02000001, 0x80070000, 0xb0e40000,          /* mov r0.xyz, t0 */
    0x02000001, 0x800f0800, 0x80e40000,          /* mov oC0, r0 */
    0x02000001, 0x80070000, 0xb0e40001,          /* mov r0.xyz, t1 */
    0x02000001, 0x800f0801, 0x80e40000,          /* mov oC1, r0 */
    0x0000ffff,                                  /* end */
};

static Sheets *sheets_of(Context *context)
{
    return &((Resources *)context->readback.resources)->sheets;
}

static void open_float(Context *context)
{
    Resources *resources = context->readback.resources = calloc(1, sizeof *resources);

    if (lacks_format(D3DUSAGE_RENDERTARGET, SHEET_FORMAT))
        set_error("CheckDeviceFormat denies D3DFMT_A32B32G32R32F render targets");
    open_sheets(&resources->sheets, context);
    CALL(context->device, CreatePixelShader, copy_shader, &resources->shader);
    CALL(context->device, SetPixelShader, resources->shader);
}

static void close_float(Context *context)
{
    Resources *resources = context->readback.resources;

    release(resources->shader);
    close_sheets(&resources->sheets);
    free(resources);
}

static void collect(Context *context)
{
    collect_sheets(sheets_of(context));
}

/* The next sheet binds its own targets. */
static void yield_target(Context *context, BOOL yield)
{
    Resources *resources = context->readback.resources;
    Surface *back_buffer = NULL;

    if (yield) {
        collect(context);
        CALL(context->device, GetBackBuffer, 0, 0, D3DBACKBUFFER_TYPE_MONO, &back_buffer);
        CALL(context->device, SetRenderTarget, NORMAL_TARGET, NULL);
        CALL(context->device, SetRenderTarget, 0, back_buffer);
        release(back_buffer);
    }
    CALL(context->device, SetPixelShader, yield ? NULL : resources->shader);
}

static void take_shots(Context *context, const Shots *shots, void (*take_pixels)(Sheets *))
{
    for (DWORD shot = 0; shot < shots->count && !has_error(); shot++) {
        take_pixels(sheets_of(context));
        shoot(context, shots, shot);
        if (!shots->vertices && shots->count > 1 && shots->call->primitives > LARGE_DRAW)
            collect(context);
    }
}

static void read_cells(Context *context, const Shots *shots)
{
    take_shots(context, shots, take_cell);
}

void read_in_layers(Context *context, const DrawCall *call, DWORD count, const Matrix *projection)
{
    begin_reading(context, call);
    set_projection(context, call, projection);
    take_shots(context, &(Shots){call, count, NULL}, take_layer);
    set_projection(context, call, &project_to_middle);
    end_reading(context, call);
}

const Method float_method = {D3DTTFF_COUNT3, open_float, close_float, read_cells, collect, yield_target};
