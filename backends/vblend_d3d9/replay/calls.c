#include "calls.h"

#include <stdlib.h>

#include "reply.h"
#include "wire.h"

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

void set_vertex_shader(Context *context)
{
    BOOL bound = read_word();
    IDirect3DVertexShader9 *shader = bound ? pass_through_shader(&context->readback) : NULL;

    CALL(context->device, SetVertexShader, shader);
    context->changes.needs_new_device = TRUE;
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

void get_fvf(Context *context)
{
    DWORD fvf = 0;

    CALL(context->device, GetFVF, &fvf);
    add_answer(&fvf, sizeof fvf);
}

static void add_caps(const D3DCAPS9 *caps)
{
    /* In the order of DeviceCaps in caps.py. */
    DWORD fields[] = {
        caps->MaxVertexBlendMatrices,
        caps->MaxVertexBlendMatrixIndex,
        caps->VertexProcessingCaps,
        caps->MaxStreams,
        caps->MaxStreamStride,
        caps->MaxVertexIndex,
        caps->DevCaps2,
        caps->DeclTypes,
        caps->MaxPrimitiveCount,
        caps->VertexShaderVersion,
        caps->MaxActiveLights,
        caps->MaxUserClipPlanes,
        caps->RasterCaps,
    };

    add_answer(fields, sizeof fields);
}

void get_device_caps(Context *context)
{
    D3DCAPS9 caps = {0};

    CALL(context->device, GetDeviceCaps, &caps);
    add_caps(&caps);
}

void get_adapter_caps(Context *context)
{
    D3DCAPS9 caps = {0};

    CALL(context->d3d, GetDeviceCaps, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, &caps);
    add_caps(&caps);
}
