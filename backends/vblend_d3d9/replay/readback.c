#include "readback.h"

#include <string.h>

#include "reply.h"

#define TARGET_FORMAT D3DFMT_A32B32G32R32F
#define FLOAT_ONE 0x3f800000 /* the bits of 1.0f */

enum {
    CELL_SIDE = 2,
    CELLS_IN_ROW = TARGET_SIDE / CELL_SIDE,
    CELL_COUNT = CELLS_IN_ROW * CELLS_IN_ROW,
};

typedef struct {
    float xyz[3];
    float drawn; /* 1 where the shader has run, and 0 elsewhere */
} Pixel;

static const D3DMATRIX project_to_middle = {{{
    0, 0, 0,    0,
    0, 0, 0,    0,
    0, 0, 0,    0,
    0, 0, 0.5f, 1,
}}};

static const DWORD generated_coordinates[TARGET_COUNT] = {
    [POSITION_TARGET] = D3DTSS_TCI_CAMERASPACEPOSITION,
    [NORMAL_TARGET] = D3DTSS_TCI_CAMERASPACENORMAL,
};

static const DWORD copy_shader[] = {
    0xffff0200,                                 /* ps_2_0 */
    0x05000051, 0xa00f0000, 0, 0, 0, FLOAT_ONE, /* def c0, 0, 0, 0, 1 */
    0x0200001f, 0x80000000, 0xb0070000,         /* dcl t0.xyz */
    0x0200001f, 0x80000000, 0xb0070001,         /* dcl t1.xyz */
    0x02000001, 0x80080000, 0xa0ff0000,         /* mov r0.w, c0.w */
    0x02000001, 0x80070000, 0xb0e40000,         /* mov r0.xyz, t0 */
    0x02000001, 0x800f0800, 0x80e40000,         /* mov oC0, r0 */
    0x02000001, 0x80070000, 0xb0e40001,         /* mov r0.xyz, t1 */
    0x02000001, 0x800f0801, 0x80e40000,         /* mov oC1, r0 */
    0x0000ffff,                                 /* end */
};

static const D3DMATRIX identity = {{{
    1, 0, 0, 0,
    0, 1, 0, 0,
    0, 0, 1, 0,
    0, 0, 0, 1,
}}};

static BOOL lacks_float_targets(IDirect3D9 *d3d)
{
    D3DDISPLAYMODE mode;
    HRESULT result = IDirect3D9_GetAdapterDisplayMode(d3d, D3DADAPTER_DEFAULT, &mode);

    if (FAILED(result))
        return FALSE; /* creating one will tell */
    result = IDirect3D9_CheckDeviceFormat(d3d, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, mode.Format, D3DUSAGE_RENDERTARGET,
                                          D3DRTYPE_SURFACE, TARGET_FORMAT);
    return result == D3DERR_NOTAVAILABLE;
}

/* Without texture generation no call would fail. The numbers would just be wrong. */
static void require_features(IDirect3D9 *d3d, IDirect3DDevice9 *device)
{
    D3DCAPS9 caps = {0};

    if (!CALL(device, GetDeviceCaps, &caps))
        return;
    if (!(caps.VertexProcessingCaps & D3DVTXPCAPS_TEXGEN))
        set_error("vblend's read-back needs D3DVTXPCAPS_TEXGEN, which the caps lack");
    if (D3DSHADER_VERSION_MAJOR(caps.PixelShaderVersion) < 2)
        set_error("vblend's read-back needs ps_2_0, which the caps lack");
    if (caps.NumSimultaneousRTs < TARGET_COUNT)
        set_error("vblend's read-back needs two render targets at once, which the caps lack");
    if (lacks_float_targets(d3d))
        set_error("vblend's read-back needs D3DFMT_A32B32G32R32F render targets, which CheckDeviceFormat denies");
}

void open_readback(Readback *readback, IDirect3D9 *d3d, IDirect3DDevice9 *device)
{
    require_features(d3d, device);
    readback->device = device;
    for (DWORD target = 0; target < TARGET_COUNT; target++) {
        DWORD stage = target;

        CALL(device, CreateRenderTarget, TARGET_SIDE, TARGET_SIDE, TARGET_FORMAT, D3DMULTISAMPLE_NONE, 0, FALSE,
             &readback->targets[target], NULL);
        CALL(device, SetRenderTarget, target, readback->targets[target]);
        CALL(device, SetTextureStageState, stage, D3DTSS_TEXCOORDINDEX, generated_coordinates[target] | stage);
        CALL(device, SetTextureStageState, stage, D3DTSS_TEXTURETRANSFORMFLAGS, D3DTTFF_COUNT3);
        CALL(device, SetTransform, D3DTS_TEXTURE0 + stage, &identity); /* no page gives it a default */
    }
    CALL(device, CreateOffscreenPlainSurface, TARGET_SIDE, TARGET_SIDE, TARGET_FORMAT, D3DPOOL_SYSTEMMEM,
         &readback->system_copy, NULL);
    CALL(device, CreatePixelShader, copy_shader, &readback->shader);
    CALL(device, SetPixelShader, readback->shader);
    CALL(device, SetRenderState, D3DRS_ZENABLE, D3DZB_FALSE);
    CALL(device, SetRenderState, D3DRS_POINTSIZE_MAX, FLOAT_ONE); /* whatever PSIZE a vertex carries */
    CALL(device, SetTransform, D3DTS_PROJECTION, &project_to_middle);
}

void close_readback(Readback *readback)
{
    release(readback->shader);
    release(readback->system_copy);
    for (int target = 0; target < TARGET_COUNT; target++)
        release(readback->targets[target]);
}

static void begin_scene(IDirect3DDevice9 *device)
{
    D3DVIEWPORT9 whole_target = {.Width = TARGET_SIDE, .Height = TARGET_SIDE, .MaxZ = 1};

    CALL(device, SetViewport, &whole_target);
    CALL(device, Clear, 0, NULL, D3DCLEAR_TARGET, 0, 1, 0);
    CALL(device, BeginScene);
}

static D3DVIEWPORT9 cell_viewport(DWORD cell)
{
    return (D3DVIEWPORT9){
        .X = CELL_SIDE * (cell % CELLS_IN_ROW),
        .Y = CELL_SIDE * (cell / CELLS_IN_ROW),
        .Width = CELL_SIDE,
        .Height = CELL_SIDE,
        .MaxZ = 1,
    };
}

/* If this succeeds, the caller unlocks the system copy. */
static BOOL lock_copy_of_target(Readback *readback, int target, D3DLOCKED_RECT *locked)
{
    CALL(readback->device, GetRenderTargetData, readback->targets[target], readback->system_copy);
    return CALL(readback->system_copy, LockRect, locked, NULL, D3DLOCK_READONLY);
}

static const Pixel *pixel_at(const D3DLOCKED_RECT *locked, DWORD x, DWORD y)
{
    const Pixel *row = (const Pixel *)((const char *)locked->pBits + y * locked->Pitch);

    return &row[x];
}

/* A point in the middle of a cell may land on any of its pixels. */
static void read_cell(const D3DLOCKED_RECT *locked, DWORD cell, float xyz[3])
{
    D3DVIEWPORT9 area = cell_viewport(cell);

    for (DWORD y = area.Y; y < area.Y + area.Height; y++) {
        for (DWORD x = area.X; x < area.X + area.Width; x++) {
            const Pixel *pixel = pixel_at(locked, x, y);

            if (pixel->drawn == 1)
                memcpy(xyz, pixel->xyz, sizeof pixel->xyz);
        }
    }
}

void collect_vertices(Readback *readback)
{
    DWORD count = readback->used_cells;
    Vertex *vertices;

    if (count == 0)
        return;
    readback->used_cells = 0;
    vertices = add_vertices(count);
    CALL(readback->device, EndScene);
    for (int target = 0; target < TARGET_COUNT; target++) {
        D3DLOCKED_RECT locked;

        if (!lock_copy_of_target(readback, target, &locked))
            return;
        for (DWORD cell = 0; cell < count; cell++)
            read_cell(&locked, cell, target == POSITION_TARGET ? vertices[cell].position : vertices[cell].normal);
        CALL(readback->system_copy, UnlockRect);
    }
}

void draw_vertices(Readback *readback, DWORD start, DWORD count)
{
    for (DWORD i = 0; i < count && !has_error(); i++) {
        D3DVIEWPORT9 viewport = cell_viewport(readback->used_cells);

        if (readback->used_cells == 0)
            begin_scene(readback->device);
        CALL(readback->device, SetViewport, &viewport);
        CALL(readback->device, DrawPrimitive, D3DPT_POINTLIST, start + i, 1);
        readback->used_cells++;
        if (readback->used_cells == CELL_COUNT)
            collect_vertices(readback);
    }
}

static POINT find_drawn_pixel(const D3DLOCKED_RECT *locked)
{
    POINT found = {-1, -1};

    for (LONG y = 0; y < TARGET_SIDE; y++) {
        for (LONG x = 0; x < TARGET_SIDE; x++) {
            if (pixel_at(locked, x, y)->drawn == 1)
                found = (POINT){x, y};
        }
    }
    return found;
}

void locate_vertex(Readback *readback, DWORD vertex, const D3DMATRIX *projection)
{
    IDirect3DDevice9 *device = readback->device;
    D3DLOCKED_RECT locked;

    CALL(device, SetTransform, D3DTS_PROJECTION, projection);
    begin_scene(device);
    CALL(device, DrawPrimitive, D3DPT_POINTLIST, vertex, 1);
    CALL(device, EndScene);
    CALL(device, SetTransform, D3DTS_PROJECTION, &project_to_middle);
    if (lock_copy_of_target(readback, POSITION_TARGET, &locked)) {
        POINT found = find_drawn_pixel(&locked);

        add_answer(&found, sizeof found);
        CALL(readback->system_copy, UnlockRect);
    }
}
