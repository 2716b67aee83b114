/* The exact read-back: a pixel shader copies the two generated vectors into float render targets.
 *
 * A sheet is a target for positions and one for normals. When one is used up the next is taken, and none is read
 * until collect_sheets, so that nothing waits for a draw in the middle of a case.
 */
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "reply.h"
#include "version.h"

#define SHEET_FORMAT D3DFMT_A32B32G32R32F

enum { MAX_SHEETS = 256 }; /* 75 MB; a case that needs more has to wait for them */
enum { POSITION_TARGET, NORMAL_TARGET, TARGET_COUNT };

/* In primitives. Each repeat of a larger draw is waited for, since a driver may hold memory for all that is queued,
 * and a 32-bit process would run out.
 */
enum { LARGE_DRAW = 8192 };

typedef struct {
    float xyz[3];
    float drawn; /* 1 where the pixel shader has run, and 0 elsewhere */
} Pixel;

typedef struct {
    IDirect3DSurface9 *targets[TARGET_COUNT];
    DWORD used_cells; /* 0 if the sheet is a layer, which one draw has to itself */
} Sheet;

typedef struct {
    IDirect3DPixelShader9 *shader;
    void *texture; /* it is never sampled, but a stage generates coordinates only if it has one */
    IDirect3DSurface9 *system_copies[TARGET_COUNT];
    Sheet sheets[MAX_SHEETS];
    DWORD used_sheets;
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

static void create_targets(Device *device, Sheet *sheet)
{
    for (int target = 0; target < TARGET_COUNT; target++)
        CALL(device, CreateRenderTarget, TARGET_SIDE, TARGET_SIDE, SHEET_FORMAT, D3DMULTISAMPLE_NONE, 0, FALSE,
             &sheet->targets[target], NULL);
}

static void fill_black(Pixels pixels)
{
    *(DWORD *)pixels.bits = 0;
}

/* The pixel shader takes the place of the stages' operations, but a runtime may not generate for a disabled stage. */
static void bind_shader(Context *context)
{
    Resources *resources = context->readback.resources;

    for (DWORD stage = 0; stage < STAGE_COUNT; stage++) {
        CALL(context->device, SetTextureStageState, stage, D3DTSS_COLOROP, D3DTOP_SELECTARG1);
        CALL(context->device, SetTextureStageState, stage, D3DTSS_COLORARG1, D3DTA_TEXTURE);
    }
    CALL(context->device, SetPixelShader, resources->shader);
}

static void open_float(Context *context)
{
    Device *device = context->device;
    Resources *resources = context->readback.resources = calloc(1, sizeof *resources);

    if (lacks_format(D3DUSAGE_RENDERTARGET, SHEET_FORMAT))
        set_error("CheckDeviceFormat denies D3DFMT_A32B32G32R32F render targets");
    create_targets(device, &resources->sheets[0]);
    for (int target = 0; target < TARGET_COUNT; target++)
        CALL(device, CreateOffscreenPlainSurface, TARGET_SIDE, TARGET_SIDE, SHEET_FORMAT, D3DPOOL_SYSTEMMEM,
             &resources->system_copies[target], NULL);
    CALL(device, CreatePixelShader, copy_shader, &resources->shader);
    resources->texture = bind_new_texture(context, 1, fill_black);
    bind_shader(context);
}

static void close_float(Context *context)
{
    Resources *resources = context->readback.resources;

    release(resources->shader);
    release_texture(context, resources->texture);
    for (int target = 0; target < TARGET_COUNT; target++) {
        release(resources->system_copies[target]);
        for (int sheet = 0; sheet < MAX_SHEETS; sheet++)
            release(resources->sheets[sheet].targets[target]);
    }
    free(resources);
}

/* Reading the sheets */

static const Pixel *pixel_at(const D3DLOCKED_RECT *locked, DWORD x, DWORD y)
{
    const Pixel *row = (const Pixel *)((const char *)locked->pBits + y * locked->Pitch);

    return &row[x];
}

/* Is true if the pixel was drawn. Otherwise the vertex stays as it is. */
static BOOL read_pixel(const D3DLOCKED_RECT locked[TARGET_COUNT], DWORD x, DWORD y, Vertex *vertex)
{
    const Pixel *position = pixel_at(&locked[POSITION_TARGET], x, y);
    const Pixel *normal = pixel_at(&locked[NORMAL_TARGET], x, y);

    if (position->drawn != 1)
        return FALSE;
    memcpy(vertex->position, position->xyz, sizeof position->xyz);
    memcpy(vertex->normal, normal->xyz, sizeof normal->xyz);
    return TRUE;
}

/* A point in the middle of a cell may land on any of its pixels. */
static void read_cells(const D3DLOCKED_RECT locked[TARGET_COUNT], DWORD count)
{
    Vertex *vertices = add_vertices(count);

    for (DWORD cell = 0; cell < count; cell++) {
        Viewport area = tile_viewport(cell_tile, cell);

        for (DWORD y = area.y; y < area.y + area.height; y++) {
            for (DWORD x = area.x; x < area.x + area.width; x++)
                read_pixel(locked, x, y, &vertices[cell]);
        }
    }
}

static void read_layer(const D3DLOCKED_RECT locked[TARGET_COUNT])
{
    DWORD count = 0;

    for (DWORD y = 0; y < TARGET_SIDE; y++) {
        for (DWORD x = 0; x < TARGET_SIDE; x++) {
            Vertex vertex;

            if (read_pixel(locked, x, y, &vertex)) {
                *add_vertices(1) = vertex;
                count++;
            }
        }
    }
    add_layer_size(count);
}

/* Adds to the reply a vertex for each cell, and one for each pixel that was drawn in a layer. */
static void collect_sheets(Context *context)
{
    Resources *resources = context->readback.resources;
    IDirect3DSurface9 **copies = resources->system_copies;
    DWORD count = resources->used_sheets;

    if (count > 0)
        CALL(context->device, EndScene);
    resources->used_sheets = 0;
    for (const Sheet *sheet = resources->sheets; sheet < resources->sheets + count; sheet++) {
        D3DLOCKED_RECT locked[TARGET_COUNT];

        for (int target = 0; target < TARGET_COUNT; target++)
            CALL(context->device, GetRenderTargetData, sheet->targets[target], copies[target]);
        for (int target = 0; target < TARGET_COUNT; target++)
            CALL(copies[target], LockRect, &locked[target], NULL, D3DLOCK_READONLY);
        if (has_error())
            return;
        if (sheet->used_cells > 0)
            read_cells(locked, sheet->used_cells);
        else
            read_layer(locked);
        for (int target = 0; target < TARGET_COUNT; target++)
            CALL(copies[target], UnlockRect);
    }
}

/* Drawing on them */

/* Sends the next draw to a whole sheet, whose colours and stencil values are 0. */
static void take_sheet(Context *context)
{
    Resources *resources = context->readback.resources;
    Sheet *sheet;

    if (resources->used_sheets == MAX_SHEETS)
        collect_sheets(context);
    if (resources->used_sheets == 0)
        CALL(context->device, BeginScene);
    sheet = &resources->sheets[resources->used_sheets++];
    sheet->used_cells = 0;
    if (!sheet->targets[POSITION_TARGET])
        create_targets(context->device, sheet);
    for (DWORD target = 0; target < TARGET_COUNT; target++)
        CALL(context->device, SetRenderTarget, target, sheet->targets[target]);
    clear_target(context, 0);
}

/* Sends the next draw to an unused cell. */
static void take_cell(Context *context)
{
    Resources *resources = context->readback.resources;
    DWORD used_cells = resources->used_sheets ? resources->sheets[resources->used_sheets - 1].used_cells : 0;
    Viewport viewport;

    if (used_cells == 0 || used_cells == CELL_COUNT)
        take_sheet(context);
    viewport = tile_viewport(cell_tile, resources->sheets[resources->used_sheets - 1].used_cells++);
    CALL(context->device, SetViewport, (void *)&viewport);
}

/* The next sheet binds its own targets. */
static void yield_target(Context *context, BOOL yield)
{
    Surface *back_buffer = NULL;

    if (!yield) {
        bind_shader(context);
        return;
    }
    collect_sheets(context);
    CALL(context->device, GetBackBuffer, 0, 0, D3DBACKBUFFER_TYPE_MONO, &back_buffer);
    CALL(context->device, SetRenderTarget, NORMAL_TARGET, NULL);
    CALL(context->device, SetRenderTarget, 0, back_buffer);
    release(back_buffer);
    CALL(context->device, SetPixelShader, NULL);
}

static void take_shots(Context *context, const Shots *shots, void (*take_pixels)(Context *))
{
    for (DWORD shot = 0; shot < shots->count && !has_error(); shot++) {
        take_pixels(context);
        shoot(context, shots, shot);
        if (!shots->vertices && shots->count > 1 && shots->call->primitives > LARGE_DRAW)
            collect_sheets(context);
    }
}

static void read_in_cells(Context *context, const Shots *shots)
{
    take_shots(context, shots, take_cell);
}

void read_in_layers(Context *context, const DrawCall *call, DWORD count, const Matrix *projection)
{
    begin_reading(context, call);
    set_projection(context, call, projection);
    take_shots(context, &(Shots){call, count, NULL}, take_sheet);
    set_projection(context, call, &project_to_middle);
    end_reading(context, call);
}

const Method float_method = {
    .coordinates = D3DTTFF_COUNT3, .open = open_float, .close = close_float, .read = read_in_cells,
    .collect = collect_sheets, .yield_target = yield_target, .counts_points = TRUE,
};
