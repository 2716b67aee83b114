#include "canvas.h"

#include <string.h>

#include "reply.h"

#define CANVAS_FORMAT D3DFMT_A8R8G8B8
#define OPAQUE_BLACK 0xff000000

/* The read-back's pixel shader ignores the texture stages' operations, so they are not put back. */
Canvas open_canvas(Readback *readback, DWORD source)
{
    IDirect3DDevice9 *device = readback->device;
    Canvas canvas = {.readback = readback};

    collect_sheets(&readback->sheets);
    CALL(device, CreateRenderTarget, TARGET_SIDE, TARGET_SIDE, CANVAS_FORMAT, D3DMULTISAMPLE_NONE, 0, FALSE,
         &canvas.target, NULL);
    CALL(device, CreateOffscreenPlainSurface, TARGET_SIDE, TARGET_SIDE, CANVAS_FORMAT, D3DPOOL_SYSTEMMEM,
         &canvas.system_copy, NULL);
    CALL(device, SetRenderTarget, NORMAL_TARGET, NULL);
    CALL(device, SetRenderTarget, 0, canvas.target);
    CALL(device, SetPixelShader, NULL);
    CALL(device, SetRenderState, D3DRS_STENCILENABLE, FALSE);
    CALL(device, SetRenderState, D3DRS_TEXTUREFACTOR, OPAQUE_BLACK);
    CALL(device, SetTextureStageState, 0, D3DTSS_COLOROP, D3DTOP_SELECTARG1);
    CALL(device, SetTextureStageState, 0, D3DTSS_COLORARG1, source);
    CALL(device, SetTextureStageState, 0, D3DTSS_ALPHAOP, D3DTOP_SELECTARG1);
    CALL(device, SetTextureStageState, 0, D3DTSS_ALPHAARG1, D3DTA_TFACTOR);
    return canvas;
}

void close_canvas(Canvas *canvas)
{
    Readback *readback = canvas->readback;

    CALL(readback->device, SetRenderTarget, 0, readback->sheets.sheets[0].targets[POSITION_TARGET]);
    CALL(readback->device, SetPixelShader, readback->pixel_shader);
    CALL(readback->device, SetRenderState, D3DRS_STENCILENABLE, readback->sheets.stencil != NULL);
    release(canvas->target);
    release(canvas->system_copy);
}

void paint_vertex(Canvas *canvas, DWORD vertex)
{
    IDirect3DDevice9 *device = canvas->readback->device;
    D3DVIEWPORT9 viewport = cell_viewport(canvas->used_cells);

    if (canvas->used_cells == 0) {
        CALL(device, SetViewport, &whole_target);
        CALL(device, Clear, 0, NULL, D3DCLEAR_TARGET, 0, 1, 0);
        CALL(device, BeginScene);
    }
    CALL(device, SetViewport, &viewport);
    CALL(device, DrawPrimitive, D3DPT_POINTLIST, vertex, 1);
    canvas->used_cells++;
}

static float channel(D3DCOLOR colour, int shift)
{
    return ((colour >> shift) & 0xff) / 255.0f;
}

static Cell read_cell(const D3DLOCKED_RECT *locked, DWORD cell)
{
    D3DVIEWPORT9 area = cell_viewport(cell);

    for (DWORD y = area.Y; y < area.Y + area.Height; y++) {
        const D3DCOLOR *row = (const D3DCOLOR *)((const char *)locked->pBits + y * locked->Pitch);

        for (DWORD x = area.X; x < area.X + area.Width; x++) {
            if (row[x] != 0)
                return (Cell){TRUE, {channel(row[x], 16), channel(row[x], 8), channel(row[x], 0)}};
        }
    }
    return (Cell){FALSE};
}

void read_canvas(Canvas *canvas, Cell cells[CELL_COUNT])
{
    IDirect3DDevice9 *device = canvas->readback->device;
    DWORD count = canvas->used_cells;
    D3DLOCKED_RECT locked;

    canvas->used_cells = 0;
    memset(cells, 0, count * sizeof *cells);
    CALL(device, EndScene);
    CALL(device, GetRenderTargetData, canvas->target, canvas->system_copy);
    if (!CALL(canvas->system_copy, LockRect, &locked, NULL, D3DLOCK_READONLY))
        return;
    for (DWORD cell = 0; cell < count; cell++)
        cells[cell] = read_cell(&locked, cell);
    CALL(canvas->system_copy, UnlockRect);
}
