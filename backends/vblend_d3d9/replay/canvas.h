/* An ordinary render target of 8 bits a channel, drawn with no pixel shader.
 *
 * The later stages are read from this and not from a sheet, because Direct3D does not promise fog on float targets,
 * nor on two at once. Each point goes into a cell, and reading them waits for the device.
 */
#pragma once

#include "readback.h"

typedef struct {
    Readback *readback;
    IDirect3DSurface9 *target;
    IDirect3DSurface9 *system_copy;
    DWORD used_cells;
} Canvas;

typedef struct {
    BOOL drawn;
    float rgb[3]; /* from 0 to 1 */
} Cell;

/* Points get the colour `source`: D3DTA_DIFFUSE, or D3DTA_TFACTOR for black. The sheets are collected first. */
Canvas open_canvas(Readback *readback, DWORD source);
void close_canvas(Canvas *canvas);

/* Draws a vertex into the next of the CELL_COUNT cells. */
void paint_vertex(Canvas *canvas, DWORD vertex);
/* Gives the cells that were painted since the last time. */
void read_canvas(Canvas *canvas, Cell cells[CELL_COUNT]);
