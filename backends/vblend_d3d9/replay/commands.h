/* The commands of a case. Each reads its arguments, makes its call, and adds any result to the reply.
 *
 * Nothing else touches the vertex stage between a case's calls, because that could refresh the stale state that
 * the case is looking for.
 */
#pragma once

#include "context.h"

typedef void Command(Context *context);

/* In calls.c, blocks.c, context.c and draws.c. */
Command set_transform, multiply_transform, set_render_state;
Command get_transform, get_render_state, get_device_caps, get_adapter_caps;
Command begin_state_block, end_state_block, create_state_block, capture_state_block, apply_state_block;
Command reset_device;
Command draw_and_read;

/* In the folders of the versions of Direct3D, which differ most in these. */
Command set_fvf, set_vertex_declaration, set_vertex_shader, set_software_vertex_processing;
Command get_fvf, get_vertex_declaration;
Command set_stream_source, set_indices, write_vertices, write_indices;
Command get_stream_source, get_indices;

/* The arguments of the commands that fill a buffer, as wire.py sends them. A block with the contents follows. */

typedef struct {
    BOOL drawn_in_software;
    BOOL dynamic;
} BufferUse;

typedef struct {
    DWORD stream, offset, stride;
    BufferUse use;
} NewStream;

typedef struct {
    DWORD format;
    DWORD base; /* the base vertex of the first draw that uses them */
    BufferUse use;
} NewIndices;

typedef struct {
    DWORD buffer; /* counts the buffers that the case has made */
    DWORD offset, flags;
} Write;
