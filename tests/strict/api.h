/* One set of names for the types of Direct3D 8 and 9. The build chooses the version, with -DAPI=8 or -DAPI=9. */
#pragma once

#if API == 9
#include <d3d9.h>

#define VERSIONED(name, suffix) name##9##suffix
#define DLL_NAME "d3d9.dll"
#define CREATE_FUNCTION "Direct3DCreate9"
/* Parameters and arguments that only one version has. Each of these brings the comma that goes before it. */
#define ONLY_IN_9(...) , __VA_ARGS__
#define ONLY_IN_8(...)

typedef void *LockedBytes;
#else
#include <d3d8.h>

#define VERSIONED(name, suffix) name##8##suffix
#define DLL_NAME "d3d8.dll"
#define CREATE_FUNCTION "Direct3DCreate8"
#define ONLY_IN_9(...)
#define ONLY_IN_8(...) , __VA_ARGS__

typedef BYTE *LockedBytes;
#endif

#ifndef D3DPV_DONOTCOPYDATA /* which some of MinGW's headers lack */
#define D3DPV_DONOTCOPYDATA 1
#endif

typedef VERSIONED(IDirect3D, ) Direct3D;
typedef VERSIONED(IDirect3D, Vtbl) Direct3DMethods;
typedef VERSIONED(IDirect3DDevice, ) Device;
typedef VERSIONED(IDirect3DDevice, Vtbl) DeviceMethods;
typedef VERSIONED(IDirect3DVertexBuffer, ) VertexBuffer;
typedef VERSIONED(IDirect3DIndexBuffer, ) IndexBuffer;
typedef VERSIONED(IDirect3DBaseTexture, ) BaseTexture;
typedef VERSIONED(IDirect3DTexture, ) Texture;
typedef VERSIONED(IDirect3DSurface, ) Surface;
typedef VERSIONED(D3DCAPS, ) Caps;
typedef VERSIONED(D3DLIGHT, ) Light;
typedef VERSIONED(D3DMATERIAL, ) Material;
typedef VERSIONED(D3DVIEWPORT, ) Viewport;

#define CALL(object, method, ...) (object)->lpVtbl->method(object, ##__VA_ARGS__)
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static inline void release(void *object)
{
    if (object)
        CALL((IUnknown *)object, Release);
}

/* Changes one entry in a table of methods that belongs to Wine. Wine knows its own resources by the address of their
 * table, so they cannot be given a copy.
 */
static inline void replace_method(const void *entry, void *function)
{
    DWORD protection;

    VirtualProtect((void *)entry, sizeof function, PAGE_READWRITE, &protection);
    *(void **)entry = function;
    VirtualProtect((void *)entry, sizeof function, protection, &protection);
}

static inline Direct3D *create_direct3d(const char *dll)
{
    Direct3D *(WINAPI *create)(UINT) = (void *)GetProcAddress(LoadLibraryA(dll), CREATE_FUNCTION);

    return create(D3D_SDK_VERSION);
}

static inline Direct3D *create_system_direct3d(void)
{
    return create_direct3d("C:\\windows\\system32\\" DLL_NAME);
}
