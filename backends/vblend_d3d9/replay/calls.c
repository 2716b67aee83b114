#include "calls.h"

#include <stdlib.h>
#include <string.h>

#include "reply.h"
#include "wire.h"

static D3DMATRIX read_matrix(void)
{
    D3DMATRIX matrix;

    read_exactly(&matrix, sizeof matrix);
    return matrix;
}

void set_transform(Context *context)
{
    DWORD state = read_word();
    D3DMATRIX matrix = read_matrix();

    save_transform(context, state);
    CALL(context->device, SetTransform, state, &matrix);
}

void multiply_transform(Context *context)
{
    DWORD state = read_word();
    D3DMATRIX matrix = read_matrix();

    save_transform(context, state);
    CALL(context->device, MultiplyTransform, state, &matrix);
}

void set_render_state(Context *context)
{
    DWORD state = read_word();
    DWORD value = read_word();

    save_render_state(context, state);
    CALL(context->device, SetRenderState, state, value);
}

void set_fvf(Context *context)
{
    DWORD fvf = read_word();

    CALL(context->device, SetFVF, fvf);
}

void set_vertex_declaration(Context *context)
{
    Bytes elements = read_block();
    IDirect3DVertexDeclaration9 *declaration = NULL;

    CALL(context->device, CreateVertexDeclaration, (const D3DVERTEXELEMENT9 *)elements.data, &declaration);
    CALL(context->device, SetVertexDeclaration, declaration);
    release(declaration);
    free(elements.data);
}

/* The caller releases the buffer, which is NULL if it could not be made. */
static IDirect3DVertexBuffer9 *create_vertex_buffer(Context *context, Bytes contents, BOOL drawn_in_software)
{
    /* System memory is the one pool that both kinds of vertex processing may read. */
    D3DPOOL pool = context->kind == HARDWARE_DEVICE ? D3DPOOL_DEFAULT : D3DPOOL_SYSTEMMEM;
    DWORD usage = D3DUSAGE_WRITEONLY;
    IDirect3DVertexBuffer9 *buffer = NULL;
    void *mapped;

    /* A mixed device needs the flag for a software draw. Set on any other buffer, it could move a hardware draw
     * to software.
     */
    if (context->kind == MIXED_DEVICE && drawn_in_software)
        usage |= D3DUSAGE_SOFTWAREPROCESSING;
    CALL(context->device, CreateVertexBuffer, contents.size, usage, 0, pool, &buffer, NULL);
    if (CALL(buffer, Lock, 0, 0, &mapped, 0)) {
        memcpy(mapped, contents.data, contents.size);
        CALL(buffer, Unlock);
    }
    return buffer;
}

void set_stream_source(Context *context)
{
    DWORD stream = read_word();
    DWORD offset = read_word();
    DWORD stride = read_word();
    BOOL drawn_in_software = read_word();
    Bytes contents = read_block();
    IDirect3DVertexBuffer9 *buffer = create_vertex_buffer(context, contents, drawn_in_software);

    CALL(context->device, SetStreamSource, stream, buffer, offset, stride);
    if (stream < STREAM_COUNT)
        context->changes.stream_bound[stream] = TRUE;
    release(buffer);
    free(contents.data);
}

void set_software_vertex_processing(Context *context)
{
    BOOL software = read_word();
    BOOL software_device = context->kind == SOFTWARE_DEVICE;

    /* Only a mixed device can switch. No page says that another accepts even the mode that it is in. */
    if (context->kind != MIXED_DEVICE && software == software_device)
        return;
    CALL(context->device, SetSoftwareVertexProcessing, software);
    context->changes.processing_switched = context->kind == MIXED_DEVICE;
}

void draw(Context *context)
{
    DWORD start = read_word();
    DWORD count = read_word();

    draw_vertices(&context->readback, start, count);
}

void get_transform(Context *context)
{
    DWORD state = read_word();
    D3DMATRIX matrix = {0};

    CALL(context->device, GetTransform, state, &matrix);
    add_answer(&matrix, sizeof matrix);
}

void get_render_state(Context *context)
{
    DWORD state = read_word();
    DWORD value = 0;

    CALL(context->device, GetRenderState, state, &value);
    add_answer(&value, sizeof value);
}

void get_vertex_declaration(Context *context)
{
    IDirect3DVertexDeclaration9 *declaration = NULL;
    D3DVERTEXELEMENT9 elements[MAXD3DDECLLENGTH + 1];
    UINT count = 0;

    CALL(context->device, GetVertexDeclaration, &declaration);
    if (declaration)
        CALL(declaration, GetDeclaration, elements, &count);
    if (count > 0)
        count--; /* the end marker is not sent */
    add_answer(&count, sizeof count);
    add_answer(elements, count * sizeof *elements);
    release(declaration);
}

/* The device's caps, which may differ from the adapter's. */
void get_device_caps(Context *context)
{
    D3DCAPS9 caps = {0};

    CALL(context->device, GetDeviceCaps, &caps);

    /* In the order of DeviceCaps in caps.py. */
    DWORD fields[] = {
        caps.MaxVertexBlendMatrices,
        caps.MaxVertexBlendMatrixIndex,
        caps.VertexProcessingCaps,
        caps.MaxStreams,
        caps.MaxStreamStride,
        caps.MaxVertexIndex,
        caps.DevCaps2,
        caps.DeclTypes,
    };
    add_answer(fields, sizeof fields);
}

void locate(Context *context)
{
    DWORD vertex = read_word();
    D3DMATRIX projection = read_matrix();

    locate_vertex(&context->readback, vertex, &projection);
}
