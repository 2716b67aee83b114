/* Faults in how state is kept.
 *
 *   all-as-vertex-block    A D3DSBT_ALL block holds only the vertex state.
 *   pixel-as-all-block     A D3DSBT_PIXELSTATE block holds every state.
 *   multiply-recorded      MultiplyTransform goes through SetTransform, and so into a block that is being recorded.
 *   capture-ignored        Capture does nothing on a recorded block.
 *   reset-keeps-mode       D3DRS_VERTEXBLEND outlasts Reset.
 *   shader-stays           SetVertexShader(NULL) does nothing.
 *   fvf-with-xyz           GetFVF adds the bit of D3DFVF_XYZ to the code.
 */
#include "forwarder.h"

static HRESULT WINAPI create_state_block(IDirect3DDevice9 *device, D3DSTATEBLOCKTYPE type, IDirect3DStateBlock9 **block)
{
    if (fault_is("all-as-vertex-block") && type == D3DSBT_ALL)
        type = D3DSBT_VERTEXSTATE;
    if (fault_is("pixel-as-all-block") && type == D3DSBT_PIXELSTATE)
        type = D3DSBT_ALL;
    return real_device.CreateStateBlock(device, type, block);
}

static HRESULT WINAPI capture_nothing(IDirect3DStateBlock9 *block)
{
    return D3D_OK;
}

static HRESULT WINAPI end_state_block(IDirect3DDevice9 *device, IDirect3DStateBlock9 **block)
{
    static IDirect3DStateBlock9Vtbl methods;
    HRESULT result = real_device.EndStateBlock(device, block);

    if (SUCCEEDED(result) && fault_is("capture-ignored")) {
        methods = *(*block)->lpVtbl;
        methods.Capture = capture_nothing;
        (*block)->lpVtbl = &methods;
    }
    return result;
}

static HRESULT WINAPI multiply_transform(IDirect3DDevice9 *device, D3DTRANSFORMSTATETYPE state, const D3DMATRIX *matrix)
{
    D3DMATRIX current;
    D3DMATRIX product = {0};

    if (!fault_is("multiply-recorded"))
        return real_device.MultiplyTransform(device, state, matrix);
    real_device.GetTransform(device, state, &current);
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++) {
            for (int i = 0; i < 4; i++)
                product.m[row][column] += matrix->m[row][i] * current.m[i][column];
        }
    }
    return real_device.SetTransform(device, state, &product);
}

static HRESULT WINAPI reset(IDirect3DDevice9 *device, D3DPRESENT_PARAMETERS *present)
{
    DWORD mode;
    HRESULT result;

    real_device.GetRenderState(device, D3DRS_VERTEXBLEND, &mode);
    result = real_device.Reset(device, present);
    if (fault_is("reset-keeps-mode"))
        real_device.SetRenderState(device, D3DRS_VERTEXBLEND, mode);
    return result;
}

static HRESULT WINAPI set_vertex_shader(IDirect3DDevice9 *device, IDirect3DVertexShader9 *shader)
{
    if (fault_is("shader-stays") && !shader)
        return D3D_OK;
    return real_device.SetVertexShader(device, shader);
}

static HRESULT WINAPI get_fvf(IDirect3DDevice9 *device, DWORD *fvf)
{
    HRESULT result = real_device.GetFVF(device, fvf);

    if (fault_is("fvf-with-xyz"))
        *fvf |= D3DFVF_XYZ;
    return result;
}

void hook_state(IDirect3DDevice9Vtbl *methods)
{
    methods->CreateStateBlock = create_state_block;
    methods->EndStateBlock = end_state_block;
    methods->MultiplyTransform = multiply_transform;
    methods->Reset = reset;
    methods->SetVertexShader = set_vertex_shader;
    methods->GetFVF = get_fvf;
}
