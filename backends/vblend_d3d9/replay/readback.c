#include "readback.h"

#include <string.h>

#include "reply.h"

#define STENCIL_FORMAT D3DFMT_D24S8
#define FLOAT_ONE 0x3f800000 /* the bits of 1.0f */

/* In primitives. Each repeat of a larger draw is waited for, since a driver may hold memory for all that is queued,
 * and a 32-bit process would run out.
 */
enum { LARGE_DRAW = 8192 };

const D3DMATRIX project_to_middle = {{{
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

/* c0 to c3 are the rows of the projection. */
static const DWORD pass_through[] = {
    0xfffe0101,                                                 /* vs_1_1 */
    0x0000001f, 0x80000000, 0x900f0000,                         /* dcl_position v0 */
    0x0000001f, 0x80000003, 0x900f0001,                         /* dcl_normal v1 */
    0x00000001, 0x800f0000, 0xa0e40003,                         /* mov r0, c3 */
    0x00000004, 0x800f0000, 0x90000000, 0xa0e40000, 0x80e40000, /* mad r0, v0.x, c0, r0 */
    0x00000004, 0x800f0000, 0x90550000, 0xa0e40001, 0x80e40000, /* mad r0, v0.y, c1, r0 */
    0x00000004, 0xc00f0000, 0x90aa0000, 0xa0e40002, 0x80e40000, /* mad oPos, v0.z, c2, r0 */
    0x00000001, 0xe00f0000, 0x90e40000,                         /* mov oT0, v0 */
    0x00000001, 0xe00f0001, 0x90e40001,                         /* mov oT1, v1 */
    0x0000ffff,                                                 /* end */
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
                                          D3DRTYPE_SURFACE, SHEET_FORMAT);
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

/* A device without a stencil buffer can still draw each vertex alone. calibration.py finds that out. */
static void start_counting(Readback *readback)
{
    IDirect3DDevice9 *device = readback->device;
    IDirect3DSurface9 **stencil = &readback->sheets.stencil;
    D3DCAPS9 caps = {0};

    if (!CALL(device, GetDeviceCaps, &caps) || !(caps.StencilCaps & D3DSTENCILCAPS_INCRSAT))
        return;
    if (FAILED(IDirect3DDevice9_CreateDepthStencilSurface(device, TARGET_SIDE, TARGET_SIDE, STENCIL_FORMAT,
                                                          D3DMULTISAMPLE_NONE, 0, FALSE, stencil, NULL))) {
        *stencil = NULL;
        return;
    }
    CALL(device, SetDepthStencilSurface, *stencil);
    CALL(device, SetRenderState, D3DRS_STENCILENABLE, TRUE);
    CALL(device, SetRenderState, D3DRS_STENCILFUNC, D3DCMP_EQUAL);
    CALL(device, SetRenderState, D3DRS_STENCILPASS, D3DSTENCILOP_INCRSAT);
    CALL(device, SetRenderState, D3DRS_STENCILFAIL, D3DSTENCILOP_INCRSAT);
}

static void generate_coordinates(IDirect3DDevice9 *device, BOOL on)
{
    for (DWORD stage = 0; stage < TARGET_COUNT; stage++) {
        DWORD source = on ? generated_coordinates[stage] : D3DTSS_TCI_PASSTHRU;

        CALL(device, SetTextureStageState, stage, D3DTSS_TEXCOORDINDEX, source | stage);
        CALL(device, SetTextureStageState, stage, D3DTSS_TEXTURETRANSFORMFLAGS, on ? D3DTTFF_COUNT3 : D3DTTFF_DISABLE);
    }
}

void open_readback(Readback *readback, IDirect3D9 *d3d, IDirect3DDevice9 *device)
{
    require_features(d3d, device);
    readback->device = device;
    open_sheets(&readback->sheets, device);
    start_counting(readback);
    generate_coordinates(device, TRUE);
    for (DWORD stage = 0; stage < TARGET_COUNT; stage++)
        CALL(device, SetTransform, D3DTS_TEXTURE0 + stage, &identity); /* no page gives it a default */
    CALL(device, CreatePixelShader, copy_shader, &readback->pixel_shader);
    CALL(device, SetPixelShader, readback->pixel_shader);
    CALL(device, SetRenderState, D3DRS_ZENABLE, D3DZB_FALSE);
    CALL(device, SetRenderState, D3DRS_CULLMODE, D3DCULL_NONE);
    CALL(device, SetRenderState, D3DRS_POINTSIZE_MAX, FLOAT_ONE); /* whatever PSIZE a vertex carries */
    CALL(device, SetTransform, D3DTS_PROJECTION, &project_to_middle);
}

void unbind_readback(Readback *readback)
{
    IDirect3DDevice9 *device = readback->device;
    IDirect3DSurface9 *back_buffer = NULL;

    CALL(device, GetBackBuffer, 0, 0, D3DBACKBUFFER_TYPE_MONO, &back_buffer);
    CALL(device, SetRenderTarget, NORMAL_TARGET, NULL);
    CALL(device, SetRenderTarget, 0, back_buffer);
    CALL(device, SetDepthStencilSurface, NULL);
    release(back_buffer);
}

void close_readback(Readback *readback)
{
    release(readback->pixel_shader);
    release(readback->vertex_shader);
    close_sheets(&readback->sheets);
    memset(readback, 0, sizeof *readback);
}

IDirect3DVertexShader9 *pass_through_shader(Readback *readback)
{
    if (!readback->vertex_shader)
        CALL(readback->device, CreateVertexShader, pass_through, &readback->vertex_shader);
    return readback->vertex_shader;
}

/* Under a vertex shader, Direct3D requires the texture stages to pass their coordinates through. */
static void begin_reading(IDirect3DDevice9 *device, const DrawCall *call, const D3DMATRIX *projection)
{
    if (call->under_shader) {
        generate_coordinates(device, FALSE);
        CALL(device, SetVertexShaderConstantF, 0, (const float *)projection, 4);
    } else if (projection != &project_to_middle) {
        CALL(device, SetTransform, D3DTS_PROJECTION, projection);
    }
    if (call->type >= D3DPT_TRIANGLELIST)
        CALL(device, SetRenderState, D3DRS_FILLMODE, D3DFILL_POINT);
}

static void end_reading(IDirect3DDevice9 *device, const DrawCall *call, const D3DMATRIX *projection)
{
    if (call->under_shader)
        generate_coordinates(device, TRUE);
    else if (projection != &project_to_middle)
        CALL(device, SetTransform, D3DTS_PROJECTION, &project_to_middle);
    if (call->type >= D3DPT_TRIANGLELIST)
        CALL(device, SetRenderState, D3DRS_FILLMODE, D3DFILL_SOLID);
    CALL(device, SetRenderState, D3DRS_STENCILREF, 0);
}

void read_alone(Readback *readback, const DrawCall *call, const DWORD *vertices, DWORD count)
{
    begin_reading(readback->device, call, &project_to_middle);
    for (DWORD i = 0; i < count && !has_error(); i++) {
        take_cell(&readback->sheets);
        draw_one_vertex(readback->device, call, vertices[i]);
    }
    end_reading(readback->device, call, &project_to_middle);
}

static void repeat_call(Readback *readback, const DrawCall *call, DWORD count, const D3DMATRIX *projection,
                        void (*take_pixels)(Sheets *))
{
    begin_reading(readback->device, call, projection);
    for (DWORD kept = 0; kept < count && !has_error(); kept++) {
        take_pixels(&readback->sheets);
        CALL(readback->device, SetRenderState, D3DRS_STENCILREF, kept);
        make_draw_call(readback->device, call);
        if (count > 1 && call->primitives > LARGE_DRAW)
            collect_sheets(&readback->sheets);
    }
    end_reading(readback->device, call, projection);
}

void read_in_order(Readback *readback, const DrawCall *call, DWORD count)
{
    repeat_call(readback, call, count, &project_to_middle, take_cell);
}

void read_in_layers(Readback *readback, const DrawCall *call, DWORD count, const D3DMATRIX *projection)
{
    repeat_call(readback, call, count, projection, take_layer);
}

void locate_point(Readback *readback, const DrawCall *call, const D3DMATRIX *projection)
{
    POINT found;

    read_in_layers(readback, call, 1, projection);
    found = collect_one_pixel(&readback->sheets);
    add_answer(&found, sizeof found);
}
