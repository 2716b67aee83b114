/* What each version of Direct3D does in its own way, besides its commands. Its folder has these functions. */
#pragma once

#include "draw_call.h"

/* Fields of D3DCAPS9, in the order of DeviceCaps in caps.py. For one that an older version lacks, it gives what
 * that version can always do.
 */
typedef struct {
    DWORD MaxVertexBlendMatrices, MaxVertexBlendMatrixIndex, VertexProcessingCaps;
    DWORD MaxStreams, MaxStreamStride, MaxVertexIndex, DevCaps2, DeclTypes, MaxPrimitiveCount;
    DWORD VertexShaderVersion, MaxActiveLights, MaxUserClipPlanes, RasterCaps;
    DWORD StencilCaps, PixelShaderVersion, NumSimultaneousRTs;
} Caps;

/* Of a locked surface with four bytes a pixel. */
typedef struct {
    char *bits;
    int pitch;
} Pixels;

/* It is an error if this fails. */
void open_direct3d(HMODULE runtime);
/* Writes four blocks: the adapter's description, its driver's file and version, and its DeviceIdentifier. */
void write_adapter_identifier(void);
Caps adapter_caps(Context *context);
Caps device_caps(Context *context);

/* With an X8R8G8B8 back buffer, and with a stencil buffer if the adapter has one. Sets `has_stencil`. */
void create_device(Context *context);
void destroy_device(Context *context);
void call_reset(Context *context);
HRESULT test_cooperative_level(Context *context);

/* If this is true, the caller unlocks it. */
BOOL lock_back_buffer(Context *context, Pixels *pixels);
void unlock_back_buffer(Context *context);

/* Makes a square X8R8G8B8 texture with one level, and binds it to the first two stages. Its u is clamped. */
void *bind_new_texture(Context *context, DWORD side, void (*fill)(Pixels));

/* Undoes what a case has bound or switched on a shared device. */
void unbind_geometry(Context *context);

/* Sets four constants of the vertex shader. */
void set_constants(Context *context, DWORD first, const Matrix *rows);
void make_draw_call(Context *context, const DrawCall *call);
/* Calls ProcessVertices on the points of a DrawPrimitive. */
void process_vertices(Context *context, const DrawCall *call, ScreenVertex *output);
