/* The commands that bind vertex and index buffers, write into them, and ask for them. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "reply.h"
#include "version.h"

/* Direct3D 8 has no offset in a stream, and binds a base vertex with the indices. */
#if API == 9
#define STREAM_PLACE(offset, stride) offset, stride
#define AND_BASE(base)
#else
#define STREAM_PLACE(offset, stride) stride
#define AND_BASE(base) , base
#endif

/* Lock and Unlock are the same for both kinds of buffer, but their interfaces share no type. */
#define WRITE(buffer, offset, contents, flags)                                   \
    do {                                                                         \
        void *mapped;                                                            \
                                                                                 \
        if (CALL(buffer, Lock, offset, contents.size, (void *)&mapped, flags)) { \
            memcpy(mapped, contents.data, contents.size);                        \
            CALL(buffer, Unlock);                                                \
        }                                                                        \
        free(contents.data);                                                     \
    } while (0)

static DWORD usage_of(const Context *context, BufferUse use)
{
    DWORD usage = use.usage;

    /* A mixed device needs the flag for a software draw. Set on any other buffer, it could move a hardware draw
     * to software.
     */
    if (context->kind == MIXED_DEVICE && use.drawn_in_software)
        usage |= D3DUSAGE_SOFTWAREPROCESSING;
    return usage;
}

static D3DPOOL pool_of(const Context *context, BufferUse use)
{
    if (use.pool != ANY_POOL)
        return use.pool;
    /* System memory is the one pool that both kinds of vertex processing may read. */
    return context->kind != HARDWARE_DEVICE || use.drawn_in_software ? D3DPOOL_SYSTEMMEM : D3DPOOL_DEFAULT;
}

/* Until the case ends, since not every runtime's device or state block keeps a buffer alive. */
static void keep(Context *context, void *buffer)
{
    *(void **)extend(&context->buffers, sizeof buffer) = buffer;
}

static void *kept_buffer(const Context *context, DWORD number)
{
    return ((void **)context->buffers.data)[number];
}

static void set_stream_source(Context *context)
{
    NewStream wanted;
    Bytes contents = read_with_block(&wanted, sizeof wanted);
    VertexBuffer *buffer = NULL;

    CALL(context->device, CreateVertexBuffer, contents.size, usage_of(context, wanted.use), 0,
         pool_of(context, wanted.use), &buffer NOT_SHARED);
    WRITE(buffer, 0, contents, 0);
    CALL(context->device, SetStreamSource, wanted.stream, buffer, STREAM_PLACE(wanted.offset, wanted.stride));
    if (wanted.stream < STREAM_COUNT)
        context->changes.stream_bound[wanted.stream] = TRUE;
    keep(context, buffer);
}

static void set_indices(Context *context)
{
    NewIndices wanted;
    Bytes contents = read_with_block(&wanted, sizeof wanted);
    IndexBuffer *buffer = NULL;

    CALL(context->device, CreateIndexBuffer, contents.size, usage_of(context, wanted.use), wanted.format,
         pool_of(context, wanted.use), &buffer NOT_SHARED);
    WRITE(buffer, 0, contents, 0);
    CALL(context->device, SetIndices, buffer AND_BASE(wanted.base));
    context->changes.indices_bound = TRUE;
    keep(context, buffer);
}

static void write_vertices(Context *context)
{
    Write write;
    Bytes contents = read_with_block(&write, sizeof write);
    VertexBuffer *buffer = kept_buffer(context, write.buffer);

    WRITE(buffer, write.offset, contents, write.flags);
}

static void write_indices(Context *context)
{
    Write write;
    Bytes contents = read_with_block(&write, sizeof write);
    IndexBuffer *buffer = kept_buffer(context, write.buffer);

    WRITE(buffer, write.offset, contents, write.flags);
}

void unbind_buffers(Context *context)
{
    for (DWORD stream = 0; stream < STREAM_COUNT; stream++) {
        if (context->changes.stream_bound[stream])
            CALL(context->device, SetStreamSource, stream, NULL, STREAM_PLACE(0, 0));
    }
    if (context->changes.indices_bound)
        CALL(context->device, SetIndices, NULL AND_BASE(0));
}

static void answer_whether_bound(void *buffer)
{
    DWORD bound = buffer != NULL;

    add_answer(&bound, sizeof bound);
    release(buffer);
}

static void get_stream_source(Context *context)
{
    DWORD stream = read_word();
    VertexBuffer *buffer = NULL;

    CALL(context->device, GetStreamSource, stream, &buffer, STREAM_PLACE(&(UINT){0}, &(UINT){0}));
    answer_whether_bound(buffer);
}

static void get_indices(Context *context)
{
    IndexBuffer *buffer = NULL;

    CALL(context->device, GetIndices, &buffer AND_BASE(&(UINT){0}));
    answer_whether_bound(buffer);
}

const Command buffer_commands[] = {
    {"SetStreamSource", set_stream_source},
    {"SetIndices", set_indices},
    {"WriteVertices", write_vertices},
    {"WriteIndices", write_indices},
    {"GetStreamSource", get_stream_source},
    {"GetIndices", get_indices},
    {NULL},
};
