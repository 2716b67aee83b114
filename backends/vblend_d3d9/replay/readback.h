/* Reads back what a device's vertex stage made of each vertex.
 *
 * Two texture stages generate the camera-space position and normal, and a pixel shader copies them into two
 * float targets. The projection puts every point in the middle of the viewport, and each vertex is drawn alone
 * into a cell: a small viewport of its own.
 */
#pragma once

#include <d3d9.h>

enum { TARGET_SIDE = 96 }; /* in pixels; wire.py has the same number */
enum { POSITION_TARGET, NORMAL_TARGET, TARGET_COUNT };

typedef struct {
    IDirect3DDevice9 *device;
    IDirect3DSurface9 *targets[TARGET_COUNT];
    IDirect3DSurface9 *system_copy;
    IDirect3DPixelShader9 *shader;
    DWORD used_cells; /* by vertices that are drawn and not yet collected */
} Readback;

/* It is an error if the device lacks a feature that this needs. */
void open_readback(Readback *readback, IDirect3D9 *d3d, IDirect3DDevice9 *device);
void close_readback(Readback *readback);

void draw_vertices(Readback *readback, DWORD start, DWORD count);
/* Adds to the reply the vertices that were drawn since the last time. One that left no pixel stays NaN. */
void collect_vertices(Readback *readback);
/* Answers with the pixel that one vertex lands on through an ordinary projection, or with -1, -1. */
void locate_vertex(Readback *readback, DWORD vertex, const D3DMATRIX *projection);
