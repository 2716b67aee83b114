/* Reads back what a device's vertex stage made of each vertex.
 *
 * Two texture stages generate the camera-space position and normal, and a pixel shader copies them into a sheet.
 * The projection puts every vertex in the middle of the viewport. The stencil buffer counts what is drawn on each
 * pixel, and lets only the one through whose number is asked for.
 *
 * Between a case's calls, the states that this relies on always have the same values. So a state block of the case
 * holds those values too, and nothing has to be set again after Apply.
 */
#pragma once

#include <d3d9.h>

#include "draws.h"
#include "sheets.h"

typedef struct {
    IDirect3DDevice9 *device;
    IDirect3DPixelShader9 *pixel_shader;
    IDirect3DVertexShader9 *vertex_shader; /* made on first use */
    Sheets sheets;
} Readback;

extern const D3DMATRIX project_to_middle;

/* It is an error if the device lacks a feature that this needs. */
void open_readback(Readback *readback, IDirect3D9 *d3d, IDirect3DDevice9 *device);
/* Gives the device its own render target back, as Reset requires. */
void unbind_readback(Readback *readback);
void close_readback(Readback *readback);

/* The protocol's vertex shader, which passes a vertex to the read-back unchanged. */
IDirect3DVertexShader9 *pass_through_shader(Readback *readback);

/* Draws each of the vertices as a point, in a cell of its own. */
void read_alone(Readback *readback, const DrawCall *call, const DWORD *vertices, DWORD count);
/* Makes the call once for each of `count` cells. Cell n keeps the nth point that the call draws. A triangle is
 * drawn as three points.
 */
void read_in_order(Readback *readback, const DrawCall *call, DWORD count);
/* Makes the call once for each of `count` layers. Layer n keeps the nth point, or line, on each pixel. */
void read_in_layers(Readback *readback, const DrawCall *call, DWORD count, const D3DMATRIX *projection);
/* Answers with the pixel that a call of one point lands on, or with -1, -1. No sheet may be in use. */
void locate_point(Readback *readback, const DrawCall *call, const D3DMATRIX *projection);
