/* A reproducer written by vblend.
 *
 * A draw uses D3DTRANSFORMSTATE_VIEW or a world matrix as it was at an earlier draw when MultiplyTransform
 * is called.
 * When: MultiplyTransform is called and another draw comes first.
 * Instead: For D3DTRANSFORMSTATE_WORLD, the draw used the value of an earlier draw. In place of the draw,
 * GetTransform returns the right value. A normal goes wrong as well. A mistake of this kind predicts the
 * wrong result of all 75 cases.
 * Rule: MultiplyTransform replaces a matrix by the argument times its current value, so a vertex goes
 * through the argument first. The next draw uses the product.
 * (https://library.thedatadungeon.com/msdn-2000-04/dxfound/hh/directx/vbimref_5f4y.content.htm)
 * Seen on: Wine ddraw 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc world-stale-multiplytransform.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu world-stale-multiplytransform.c -o reproducer.exe
 * Run it with:    reproducer.exe [path to ddraw.dll]  (under Wine, set WINEDLLOVERRIDES=ddraw,d3d9=n,b)
 * It exits with 0 for RIGHT, 1 for WRONG and 125 if it cannot judge, as `git bisect run` expects. */
#define INITGUID
#define DIRECT3D_VERSION 0x0700
#include <d3d.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 64 }; /* of the back buffer */

/* The exit statuses, as `git bisect run` understands them. */
enum { RIGHT = 0, WRONG = 1, NOT_JUDGED = 125 };

/* Does not call exit(): a runtime can take so long to unload that Wine kills the process, whose status is then 137. */
static void finish(int status, const char *reason)
{
    printf("%s%s%s\n", status == RIGHT ? "RIGHT" : status == WRONG ? "WRONG" : "NOT JUDGED", *reason ? ": " : "", reason);
    fflush(stdout);
    TerminateProcess(GetCurrentProcess(), status);
}

/* CHECK is for the calls that are being tested, and NEED for those that set a device up or read it back. */
#define CHECK(call) check_hresult(call, #call, WRONG)
#define NEED(call) check_hresult(call, #call, NOT_JUDGED)

static void check_hresult(HRESULT result, const char *call, int status)
{
    if (SUCCEEDED(result))
        return;
    printf("%s failed with HRESULT 0x%08lX\n", call, (unsigned long)result);
    if (result == DDERR_SURFACELOST)
        finish(NOT_JUDGED, "the device is lost, as behind a locked screen");
    finish(status, "a call failed");
}

static int status_of_a_crash = NOT_JUDGED; /* until there is a device */

static LONG WINAPI report_crash(EXCEPTION_POINTERS *exception)
{
    printf("exception 0x%08lX at %p\n", exception->ExceptionRecord->ExceptionCode, exception->ExceptionRecord->ExceptionAddress);
    finish(status_of_a_crash, "the runtime crashed");
    return EXCEPTION_EXECUTE_HANDLER;
}

static HMODULE library;

static const IMAGE_NT_HEADERS *headers_of(const void *image)
{
    return (const void *)((const char *)image + ((const IMAGE_DOS_HEADER *)image)->e_lfanew);
}

/* Wine may load its own DLL in place of the one that is named, so this compares their headers. */
static void load_library(const char *name)
{
    static char path[MAX_PATH], folder[MAX_PATH], stored[4096];
    char *file_name;
    FILE *file = SearchPathA(NULL, name, NULL, MAX_PATH, path, &file_name) ? fopen(path, "rb") : NULL;

    printf("DLL: %s\n", file ? path : name);
    if (!file || !fread(stored, 1, sizeof stored, file))
        finish(NOT_JUDGED, "that file cannot be read");
    memcpy(folder, path, file_name - path);
    SetDllDirectoryA(folder); /* a layer may load another that lies beside it */
    library = LoadLibraryExA(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    if (!library)
        finish(NOT_JUDGED, "it cannot be loaded; is it 32-bit and this program not, or does it need another DLL?");
    if (memcmp((char *)library + 0x40, "Wine builtin DLL", 16) == 0)
        printf("Wine has loaded its own ddraw.dll.\n");
    if (memcmp(&headers_of(library)->FileHeader, &headers_of(stored)->FileHeader, sizeof(IMAGE_FILE_HEADER)) != 0 ||
        headers_of(library)->OptionalHeader.SizeOfImage != headers_of(stored)->OptionalHeader.SizeOfImage)
        finish(NOT_JUDGED, "another DLL was loaded in its place; under Wine, set WINEDLLOVERRIDES=ddraw,d3d9=n,b");
}

static IDirectDraw7 *draw;
static IDirect3D7 *d3d;
static IDirectDrawSurface7 *back_buffer;
static const DDPIXELFORMAT XRGB = {
    .dwSize = sizeof XRGB, .dwFlags = DDPF_RGB, .dwRGBBitCount = 32,
    .dwRBitMask = 0xff0000, .dwGBitMask = 0xff00, .dwBBitMask = 0xff,
};

static IDirectDrawSurface7 *create_surface(DWORD width, DWORD height, DDSCAPS2 caps, DDPIXELFORMAT format)
{
    DDSURFACEDESC2 description = {
        .dwSize = sizeof description, .dwFlags = DDSD_CAPS | DDSD_WIDTH | DDSD_HEIGHT | DDSD_PIXELFORMAT,
        .dwWidth = width, .dwHeight = height, .ddpfPixelFormat = format, .ddsCaps = caps,
    };
    IDirectDrawSurface7 *surface;

    NEED(IDirectDraw7_CreateSurface(draw, &description, &surface, NULL));
    return surface;
}

static IDirect3DDevice7 *create_device(void)
{
    HWND window = CreateWindowA("static", "reproducer", WS_POPUP, 0, 0, SIDE, SIDE, NULL, NULL, NULL, NULL);
    HRESULT (WINAPI *create)(GUID *, void **, REFIID, IUnknown *) = (void *)GetProcAddress(library, "DirectDrawCreateEx");
    DDSCAPS2 caps = {DDSCAPS_OFFSCREENPLAIN | DDSCAPS_3DDEVICE | DDSCAPS_VIDEOMEMORY};
    IDirect3DDevice7 *device;

    if (!create)
        finish(NOT_JUDGED, "that DLL does not give Direct3D 7");
    NEED(create(NULL, (void **)&draw, &IID_IDirectDraw7, NULL));
    NEED(IDirectDraw7_SetCooperativeLevel(draw, window, DDSCL_NORMAL | DDSCL_FPUPRESERVE));
    NEED(IDirectDraw7_QueryInterface(draw, &IID_IDirect3D7, (void **)&d3d));
    back_buffer = create_surface(SIDE, SIDE, caps, XRGB);
    NEED(IDirect3D7_CreateDevice(d3d, &IID_IDirect3DTnLHalDevice, back_buffer, &device));
    return device;
}

/* The pixel of the back buffer on which a point was drawn. Its numbers are NaN if there is none. */
typedef struct { double x, red; } Spot;

enum { BACKGROUND = 0x123456 };

static void clear_back_buffer(IDirect3DDevice7 *device)
{
    NEED(IDirect3DDevice7_Clear(device, 0, NULL, D3DCLEAR_TARGET, BACKGROUND, 1, 0));
}

static Spot find_spot(IDirect3DDevice7 *device)
{
    Spot spot = {NAN, NAN};
    DDSURFACEDESC2 locked = {.dwSize = sizeof locked};

    NEED(IDirect3DDevice7_EndScene(device));
    NEED(IDirectDrawSurface7_Lock(back_buffer, NULL, &locked, DDLOCK_WAIT | DDLOCK_READONLY, NULL));
    for (int y = 0; y < SIDE; y++) {
        const DWORD *row = (const DWORD *)((const char *)locked.lpSurface + y * locked.lPitch);

        for (int x = 0; x < SIDE; x++) {
            if ((row[x] & 0xffffff) != BACKGROUND)
                spot = (Spot){x, row[x] >> 16 & 255};
        }
    }
    NEED(IDirectDrawSurface7_Unlock(back_buffer, NULL));
    NEED(IDirect3DDevice7_BeginScene(device));
    return spot;
}

/* It must be off for a draw under a vertex shader, and for ProcessVertices. */
static void generate_coordinates(IDirect3DDevice7 *device, BOOL on)
{
    NEED(IDirect3DDevice7_SetTextureStageState(device, 0, D3DTSS_TEXCOORDINDEX, on ? D3DTSS_TCI_CAMERASPACEPOSITION : 0));
    NEED(IDirect3DDevice7_SetTextureStageState(device, 0, D3DTSS_TEXTURETRANSFORMFLAGS, on ? D3DTTFF_COUNT2 : 0));
}

/* To read a vertex back, texture generation gives its camera-space position. A texture matrix stretches a window
 * of one axis over a texture whose red counts its texels. Each pass narrows the window, down to the last bit. */
enum { TEXELS = 256, NARROWING = 64 };

static void set_up_readback(IDirect3DDevice7 *device)
{
    D3DMATRIX to_middle = {._43 = 0.5f, ._44 = 1};
    IDirectDrawSurface7 *ramp = create_surface(TEXELS, 1, (DDSCAPS2){DDSCAPS_TEXTURE, DDSCAPS2_TEXTUREMANAGE}, XRGB);
    DDSURFACEDESC2 locked = {.dwSize = sizeof locked};

    NEED(IDirectDrawSurface7_Lock(ramp, NULL, &locked, DDLOCK_WAIT | DDLOCK_WRITEONLY, NULL));
    for (int texel = 0; texel < TEXELS; texel++)
        ((DWORD *)locked.lpSurface)[texel] = texel << 16;
    NEED(IDirectDrawSurface7_Unlock(ramp, NULL));
    NEED(IDirect3DDevice7_SetTexture(device, 0, ramp));
    generate_coordinates(device, TRUE);
    NEED(IDirect3DDevice7_SetTransform(device, D3DTRANSFORMSTATE_PROJECTION, &to_middle));
    NEED(IDirect3DDevice7_SetTextureStageState(device, 0, D3DTSS_COLOROP, D3DTOP_SELECTARG1));
    NEED(IDirect3DDevice7_SetRenderState(device, D3DRENDERSTATE_ZENABLE, D3DZB_FALSE));
}

static void aim(IDirect3DDevice7 *device, int axis, double middle, double width)
{
    D3DMATRIX matrix = {._41 = 0.5 - middle / width};

    (&matrix._11)[4 * axis] = 1 / width;
    NEED(IDirect3DDevice7_SetTransform(device, D3DTRANSFORMSTATE_TEXTURE0, &matrix));
    clear_back_buffer(device);
}

/* Gives NaN if nothing was drawn. So it does for a vertex whose w is not 1, if the runtime multiplies the start of
 * the window by that w: the vertex then falls off the end of the texture. */
static BOOL next_pass(IDirect3DDevice7 *device, int pass, double vector[3])
{
    const double widest = 0x1p120, narrowest = 0x1p-110;
    static double middle, width;
    static int axis;

    if (pass == 0) {
        vector[0] = vector[1] = vector[2] = NAN;
        axis = middle = 0;
        width = widest;
    } else {
        double place = (find_spot(device).red + 0.5) / TEXELS;
        double found = place < 1.0 / TEXELS || place > 1 - 1.0 / TEXELS ? NAN : middle + (place - 0.5) * width;
        double finest = fmax(ldexp(1, ilogb(fmax(fabs(found), narrowest)) - 17), narrowest); /* 64 last places */

        vector[axis] = fabs(found) < narrowest ? 0 : (float)found;
        if (isnan(found) || width <= finest) {
            axis++;
            middle = 0;
            width = widest;
        } else {
            width = fmax(width / NARROWING, finest);
            middle = round(found / width * 16) * width / 16;
        }
    }
    if (axis < 3)
        aim(device, axis, middle, width);
    return axis < 3;
}

/* Whether a plain vertex can be read back from a new device. If not, a wrong result says nothing of the calls. */
static BOOL can_read_back(void)
{
    float vertex[6] = {1, 2, 3, 0.6f, 0.8f, 0}; /* a position and a normal */
    D3DMATRIX identity = {._11 = 1, ._22 = 1, ._33 = 1, ._44 = 1};
    double vector[3], error = 0;

    status_of_a_crash = NOT_JUDGED;
    IDirect3DDevice7 *device = create_device();
    set_up_readback(device);
    NEED(IDirect3DDevice7_SetTransform(device, D3DTRANSFORMSTATE_VIEW, &identity));
    NEED(IDirect3DDevice7_SetTransform(device, D3DTRANSFORMSTATE_WORLD, &identity));
    NEED(IDirect3DDevice7_BeginScene(device));
    for (int pass = 0; next_pass(device, pass, vector); pass++)
        NEED(IDirect3DDevice7_DrawPrimitive(device, D3DPT_POINTLIST, D3DFVF_XYZ | D3DFVF_NORMAL, vertex, 1, 0));
    for (int axis = 0; axis < 3; axis++)
        error += fabs(vector[axis] - vertex[axis]);
    return error < 0.1;
}

/* What the rules accept, and how far rounding may move each number. */
enum { COUNT = 3, ACCEPTED = 1 };
static const struct { double value[COUNT], bound[COUNT]; } accepted[ACCEPTED] = {
    {{11, 2, 3}, {1.049e-05, 1.907e-06, 2.861e-06}},
};

static void print_numbers(const char *label, const double *numbers, int count)
{
    printf("%s", label);
    for (int i = 0; i < count; i++)
        printf(" %g", numbers[i]);
    printf("\n");
}

static BOOL is_right(const double *actual)
{
    for (int reading = 0; reading < ACCEPTED; reading++) {
        int within = 0;

        for (int i = 0; i < COUNT; i++)
            within += fabs(actual[i] - accepted[reading].value[i]) <= accepted[reading].bound[i];
        if (within == COUNT)
            return TRUE;
    }
    return FALSE;
}

static void verdict(const double *actual, int count)
{
    BOOL right = count == COUNT && is_right(actual);

    print_numbers("expected:", accepted[0].value, COUNT);
    print_numbers("actual:  ", actual, count);
    if (!right && !can_read_back())
        finish(NOT_JUDGED, "not even an unblended vertex can be read back from this runtime");
    finish(right ? RIGHT : WRONG, "");
}

int main(int argc, char **argv)
{
    SetUnhandledExceptionFilter(report_crash);
    load_library(argc > 1 ? argv[1] : "ddraw.dll");
    IDirect3DDevice7 *device = create_device();
    status_of_a_crash = WRONG;

    set_up_readback(device);
    CHECK(IDirect3DDevice7_BeginScene(device));
    D3DVERTEXBUFFERDESC description1 = {sizeof description1, D3DVBCAPS_WRITEONLY, D3DFVF_XYZ, 1};
    IDirect3DVertexBuffer7 *buffer1;
    CHECK(IDirect3D7_CreateVertexBuffer(d3d, &description1, &buffer1, 0));
    struct { float position[3]; } vertices1[] = {
        {{1, 2, 3}},
    };
    void *mapped1;
    CHECK(IDirect3DVertexBuffer7_Lock(buffer1, DDLOCK_WAIT | DDLOCK_WRITEONLY, &mapped1, NULL));
    memcpy(mapped1, vertices1, 12);
    CHECK(IDirect3DVertexBuffer7_Unlock(buffer1));
    CHECK(IDirect3DDevice7_DrawPrimitiveVB(device, D3DPT_POINTLIST, buffer1, 0, 1, 0));
    D3DMATRIX matrix1 = {1, 0, 0, 0,  0, 1, 0, 0,  0, 0, 1, 0,  10, 0, 0, 1};
    CHECK(IDirect3DDevice7_MultiplyTransform(device, D3DTRANSFORMSTATE_WORLD, &matrix1));
    double vector[3];
    for (int pass = 0; next_pass(device, pass, vector); pass++) {
        CHECK(IDirect3DDevice7_DrawPrimitiveVB(device, D3DPT_POINTLIST, buffer1, 0, 1, 0));
    }
    CHECK(IDirect3DDevice7_EndScene(device));

    verdict(vector, 3);
}
