/* What the code that Direct3D 8 and 9 share needs from the folder of either, and gives to it. */
#pragma once

#include "context.h"

/* Direct3D 9's bits for what Direct3D 8 can do. */
enum { SHARED_STREAM_OFFSETS = 0x40, UBYTE4_TYPE = 0x01 };

/* In each version's geometry.c. */
void release_shaders(Context *context);
void draw_indexed(Context *context, const DrawCall *call);

/* In adapter.c. */
extern Direct3D *d3d;
/* Is true only if CheckDeviceFormat denies such a surface. */
BOOL lacks_format(DWORD usage, D3DFORMAT format);

/* In binding.c. */
void unbind_buffers(Context *context);
