/* The float render targets that the read-back draws into.
 *
 * A sheet is a target for positions and one for normals. When one is used up the next is taken, and none is read
 * until collect_sheets, so that nothing waits for a draw in the middle of a case.
 */
#pragma once

#include <d3d9.h>

#define SHEET_FORMAT D3DFMT_A32B32G32R32F

enum {
    TARGET_SIDE = 96, /* in pixels; wire.py has the same number */
    CELL_SIDE = 2,    /* a cell is a small viewport that takes one point */
    CELLS_IN_ROW = TARGET_SIDE / CELL_SIDE,
    CELL_COUNT = CELLS_IN_ROW * CELLS_IN_ROW,
    MAX_SHEETS = 256, /* 75 MB; a case that needs more has to wait for them */
};
enum { POSITION_TARGET, NORMAL_TARGET, TARGET_COUNT };

typedef struct {
    IDirect3DSurface9 *targets[TARGET_COUNT];
    DWORD used_cells; /* 0 if the sheet is a layer, which one draw has to itself */
} Sheet;

typedef struct {
    IDirect3DDevice9 *device;
    IDirect3DSurface9 *stencil; /* NULL if the device has none */
    IDirect3DSurface9 *system_copies[TARGET_COUNT];
    Sheet sheets[MAX_SHEETS];
    DWORD used_sheets;
} Sheets;

extern const D3DVIEWPORT9 whole_target;
D3DVIEWPORT9 cell_viewport(DWORD cell);

void open_sheets(Sheets *sheets, IDirect3DDevice9 *device);
void close_sheets(Sheets *sheets);

/* Each of these two sends the next draw to pixels whose colour and stencil value are 0. */
void take_cell(Sheets *sheets);
void take_layer(Sheets *sheets);

/* Adds to the reply a vertex for each cell, and one for each pixel that was drawn in a layer. */
void collect_sheets(Sheets *sheets);
/* Instead of that, returns a pixel that was drawn in the only sheet in use, or -1, -1. */
POINT collect_one_pixel(Sheets *sheets);
