/* Layouts and shaders, and what else Direct3D 9 does unlike 8. */
#include <stdlib.h>

#include "commands.h"
#include "device.h"
#include "reply.h"
#include "shader.h"
#include "version.h"

#define PASS_THROUGH(version)                                                       \
    version,                                                                        \
    INSTRUCTION(version, 0x1f, 2), 0x80000000, 0x900f0000, /* dcl_position v0 */    \
    INSTRUCTION(version, 0x1f, 2), 0x80000003, 0x900f0003, /* dcl_normal v3 */      \
    PASS_POSITION(version), PASS_NORMAL(version), END_OF_SHADER

/* Only from version 2.0 on may a shader declare a normal that the layout lacks. On a device without that version,
 * caps.py declines such a draw.
 */
static const DWORD pass_through_1_1[] = {PASS_THROUGH(VS_1_1)};
static const DWORD pass_through_2_0[] = {PASS_THROUGH(VS_2_0)};

static void set_fvf(Context *context)
{
    DWORD fvf = read_word();

    CALL(context->device, SetFVF, fvf);
}

static void set_vertex_declaration(Context *context)
{
    Bytes elements = read_block();
    IDirect3DVertexDeclaration9 *declaration = NULL;

    CALL(context->device, CreateVertexDeclaration, (const D3DVERTEXELEMENT9 *)elements.data, &declaration);
    CALL(context->device, SetVertexDeclaration, declaration);
    release(declaration);
    free(elements.data);
}

static void set_vertex_shader(Context *context)
{
    BOOL bound = read_word();

    if (bound && !context->api.shader) {
        BOOL has_2_0 = LOWORD(device_caps(context).VertexShaderVersion) >= LOWORD(VS_2_0);

        CALL(context->device, CreateVertexShader, has_2_0 ? pass_through_2_0 : pass_through_1_1, &context->api.shader);
    }
    CALL(context->device, SetVertexShader, bound ? context->api.shader : NULL);
    context->changes.shader_bound |= bound;
}

void release_shaders(Context *context)
{
    release(context->api.shader);
}

static void set_software_vertex_processing(Context *context)
{
    BOOL software = read_word();
    BOOL software_device = context->kind == SOFTWARE_DEVICE;

    /* Only a mixed device can switch. No page says that another accepts even the mode that it is in. */
    if (context->kind != MIXED_DEVICE && software == software_device)
        return;
    CALL(context->device, SetSoftwareVertexProcessing, software);
    context->changes.processing_switched = context->kind == MIXED_DEVICE;
}

static void get_vertex_declaration(Context *context)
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

static void get_fvf(Context *context)
{
    DWORD fvf = 0;

    CALL(context->device, GetFVF, &fvf);
    add_answer(&fvf, sizeof fvf);
}

void unbind_geometry(Context *context)
{
    unbind_buffers(context);
    if (context->changes.shader_bound)
        CALL(context->device, SetVertexShader, NULL);
    if (context->changes.processing_switched)
        CALL(context->device, SetSoftwareVertexProcessing, FALSE);
}

void set_constants(Context *context, DWORD first, const Matrix *rows)
{
    CALL(context->device, SetVertexShaderConstantF, first, rows->m[0], 4);
}

void draw_indexed(Context *context, const DrawCall *call)
{
    CALL(context->device, DrawIndexedPrimitive, call->type, call->base, call->min_index, call->num_vertices,
         call->start_index, call->primitives);
}

const Command geometry_commands[] = {
    {"SetFVF", set_fvf},
    {"SetVertexDeclaration", set_vertex_declaration},
    {"SetVertexShader", set_vertex_shader},
    {"SetSoftwareVertexProcessing", set_software_vertex_processing},
    {"GetVertexDeclaration", get_vertex_declaration},
    {"GetFVF", get_fvf},
    {NULL},
};
