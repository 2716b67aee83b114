/* The Direct3D object, and what it and a device say that they can do. */
#include "device.h"
#include "reply.h"
#include "version.h"

Direct3D *d3d;

void open_direct3d(HMODULE runtime)
{
    Direct3D *(WINAPI *create)(UINT) = (void *)GetProcAddress(runtime, CREATE_FUNCTION);

    if (!create)
        set_error("the DLL does not export " CREATE_FUNCTION);
    else if (!(d3d = create(D3D_SDK_VERSION)))
        set_error(CREATE_FUNCTION " failed");
}

void write_adapter_identifier(void)
{
    AdapterIdentifier given = {0};

    d3d->lpVtbl->GetAdapterIdentifier(d3d, D3DADAPTER_DEFAULT, 0, &given);
    write_text(given.Description);
    write_text(given.Driver);
    write_block(&given.DriverVersion, sizeof given.DriverVersion);
    write_block(&given.DeviceIdentifier, sizeof given.DeviceIdentifier);
}

static Caps needed_caps(const ApiCaps *caps)
{
    return (Caps){
        .MaxVertexBlendMatrices = caps->MaxVertexBlendMatrices,
        .MaxVertexBlendMatrixIndex = caps->MaxVertexBlendMatrixIndex,
        .VertexProcessingCaps = caps->VertexProcessingCaps,
        .MaxStreams = caps->MaxStreams,
        .MaxStreamStride = caps->MaxStreamStride,
        .MaxVertexIndex = caps->MaxVertexIndex,
        .MaxPrimitiveCount = caps->MaxPrimitiveCount,
        .VertexShaderVersion = caps->VertexShaderVersion,
        .MaxActiveLights = caps->MaxActiveLights,
        .MaxUserClipPlanes = caps->MaxUserClipPlanes,
        .RasterCaps = caps->RasterCaps,
        .StencilCaps = caps->StencilCaps,
        .PixelShaderVersion = caps->PixelShaderVersion,
#if API == 9
        .DevCaps2 = caps->DevCaps2,
        .DeclTypes = caps->DeclTypes,
        .NumSimultaneousRTs = caps->NumSimultaneousRTs,
#else
        .DevCaps2 = SHARED_STREAM_OFFSETS,
        .DeclTypes = caps->VertexProcessingCaps & D3DVTXPCAPS_NO_VSDT_UBYTE4 ? 0 : UBYTE4_TYPE,
#endif
    };
}

Caps adapter_caps(Context *context)
{
    ApiCaps caps = {0};

    (void)context;
    CALL(d3d, GetDeviceCaps, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, &caps);
    return needed_caps(&caps);
}

Caps device_caps(Context *context)
{
    ApiCaps caps = {0};

    CALL(context->device, GetDeviceCaps, &caps);
    return needed_caps(&caps);
}

BOOL lacks_format(DWORD usage, D3DFORMAT format)
{
    D3DDISPLAYMODE mode;

    if (FAILED(d3d->lpVtbl->GetAdapterDisplayMode(d3d, D3DADAPTER_DEFAULT, &mode)))
        return FALSE; /* using it will tell */
    return d3d->lpVtbl->CheckDeviceFormat(d3d, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, mode.Format, usage, D3DRTYPE_SURFACE,
                                          format) == D3DERR_NOTAVAILABLE;
}
