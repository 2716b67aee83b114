/* One of Direct3D's four draw calls, held so that the read-back can make it as often as it needs. */
#pragma once

#include "types.h"
#include "wire.h"

/* In the order of DRAW_CALLS in wire.py. */
typedef enum { DRAW_PRIMITIVE, DRAW_INDEXED, DRAW_PRIMITIVE_UP, DRAW_INDEXED_UP } DrawMethod;

/* A field that the method does not take is 0. */
typedef struct {
    DrawMethod method;
    BOOL under_shader;
    BOOL has_normal;
    INT bound_base; /* the base vertex that Direct3D 8 has bound with the indices */
    DWORD type;
    UINT primitives;
    UINT count; /* of the vertices or indices that those take, which is what Direct3D 7 is told */
    UINT start;
    INT base;
    UINT min_index;
    UINT num_vertices;
    UINT start_index;
    DWORD format;
    UINT stride;
    Bytes index_data;
    Bytes data;
} DrawCall;

void draw_whole(Context *context, const DrawCall *call);
/* Draws one vertex as a point, from the buffers or the memory that the call draws from. */
void draw_one_vertex(Context *context, const DrawCall *call, DWORD vertex);
