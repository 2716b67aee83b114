/* The commands of a case. Each reads its arguments, makes its call, and adds any result to the reply.
 *
 * Nothing else touches the vertex stage between a case's calls, because that could refresh the stale state that
 * the case is looking for.
 */
#pragma once

#include "context.h"

typedef struct {
    const char *name; /* of the call, as wire.py sends it */
    void (*run)(Context *context);
} Command;

/* Each list ends in a command with no name. */
extern const Command common_commands[];   /* in calls.c */
extern const Command block_commands[];    /* in blocks.c */
extern const Command buffer_commands[];   /* in d3d8and9/binding.c */
extern const Command geometry_commands[]; /* in each version's geometry.c */

/* These two make calls of the read-back's as well as the case's. */
void draw_and_read(Context *context);
void reset_device(Context *context);

/* The arguments of the commands that fill a buffer, as wire.py sends them. A block with the contents follows. */

#define ANY_POOL 0xffffffff

typedef struct {
    BOOL drawn_in_software;
    DWORD usage;
    DWORD pool; /* a D3DPOOL, or ANY_POOL */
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
