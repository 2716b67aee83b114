#include "buffers.h"

#include <stdlib.h>
#include <string.h>

#include "reply.h"

/* Lock and Unlock are the same for both kinds of buffer, but their interfaces share no type. */
#define WRITE(buffer, offset, contents, flags)                           \
    do {                                                                 \
        void *mapped;                                                    \
                                                                         \
        if (CALL(buffer, Lock, offset, contents.size, &mapped, flags)) { \
            memcpy(mapped, contents.data, contents.size);                \
            CALL(buffer, Unlock);                                        \
        }                                                                \
    } while (0)

typedef struct {
    DWORD usage;
    D3DPOOL pool;
    BOOL kept;
    Bytes contents;
} NewBuffer;

static NewBuffer read_new_buffer(const Context *context)
{
    BOOL drawn_in_software = read_word();
    BOOL dynamic = read_word();
    NewBuffer buffer = {.usage = D3DUSAGE_WRITEONLY, .pool = D3DPOOL_DEFAULT};

    buffer.kept = read_word();
    buffer.contents = read_block();
    if (dynamic)
        buffer.usage |= D3DUSAGE_DYNAMIC;
    /* System memory is the one pool that both kinds of vertex processing may read. */
    if (context->kind != HARDWARE_DEVICE || drawn_in_software)
        buffer.pool = D3DPOOL_SYSTEMMEM;
    /* A mixed device needs the flag for a software draw. Set on any other buffer, it could move a hardware draw
     * to software.
     */
    if (context->kind == MIXED_DEVICE && drawn_in_software)
        buffer.usage |= D3DUSAGE_SOFTWAREPROCESSING;
    return buffer;
}

/* A buffer that is not kept is left to the device and its state blocks, which must keep it alive. */
static void keep_or_release(Context *context, NewBuffer *description, void *buffer)
{
    void **kept = extend(&context->buffers, sizeof buffer);

    *kept = description->kept ? buffer : NULL;
    if (!description->kept)
        release(buffer);
    free(description->contents.data);
}

static void *read_kept_buffer(const Context *context)
{
    void **buffers = (void **)context->buffers.data;

    return buffers[read_word()];
}

void set_stream_source(Context *context)
{
    DWORD stream = read_word();
    DWORD offset = read_word();
    DWORD stride = read_word();
    NewBuffer wanted = read_new_buffer(context);
    IDirect3DVertexBuffer9 *buffer = NULL;

    CALL(context->device, CreateVertexBuffer, wanted.contents.size, wanted.usage, 0, wanted.pool, &buffer, NULL);
    WRITE(buffer, 0, wanted.contents, 0);
    CALL(context->device, SetStreamSource, stream, buffer, offset, stride);
    if (stream < STREAM_COUNT)
        context->changes.stream_bound[stream] = TRUE;
    keep_or_release(context, &wanted, buffer);
}

void set_indices(Context *context)
{
    D3DFORMAT format = read_word();
    NewBuffer wanted = read_new_buffer(context);
    IDirect3DIndexBuffer9 *buffer = NULL;

    CALL(context->device, CreateIndexBuffer, wanted.contents.size, wanted.usage, format, wanted.pool, &buffer, NULL);
    WRITE(buffer, 0, wanted.contents, 0);
    CALL(context->device, SetIndices, buffer);
    context->changes.indices_bound = TRUE;
    keep_or_release(context, &wanted, buffer);
}

void write_vertices(Context *context)
{
    IDirect3DVertexBuffer9 *buffer = read_kept_buffer(context);
    DWORD offset = read_word();
    DWORD flags = read_word();
    Bytes contents = read_block();

    WRITE(buffer, offset, contents, flags);
    free(contents.data);
}

void write_indices(Context *context)
{
    IDirect3DIndexBuffer9 *buffer = read_kept_buffer(context);
    DWORD offset = read_word();
    DWORD flags = read_word();
    Bytes contents = read_block();

    WRITE(buffer, offset, contents, flags);
    free(contents.data);
}

static void answer_whether_bound(void *buffer)
{
    DWORD bound = buffer != NULL;

    add_answer(&bound, sizeof bound);
    release(buffer);
}

void get_stream_source(Context *context)
{
    DWORD stream = read_word();
    IDirect3DVertexBuffer9 *buffer = NULL;
    UINT offset, stride;

    CALL(context->device, GetStreamSource, stream, &buffer, &offset, &stride);
    answer_whether_bound(buffer);
}

void get_indices(Context *context)
{
    IDirect3DIndexBuffer9 *buffer = NULL;

    CALL(context->device, GetIndices, &buffer);
    answer_whether_bound(buffer);
}
