/* A reproducer written by vblend.
 *
 * ProcessVertices applies matrix 0 alone.
 * When: The call is ProcessVertices and D3DRENDERSTATE_VERTEXBLEND is D3DVBLEND_1WEIGHT, D3DVBLEND_2WEIGHTS
 * or D3DVBLEND_3WEIGHTS rather than D3DVBLEND_DISABLE.
 * Instead: For D3DRENDERSTATE_VERTEXBLEND, the draw used the default: D3DVBLEND_DISABLE, not
 * D3DVBLEND_1WEIGHT. A wrong value of D3DTRANSFORMSTATE_WORLD1 would give the same results. In place of the
 * draw, GetRenderState returns the right value. A mistake of this kind predicts the wrong result of all 16
 * cases.
 * Rule: ProcessVertices gives the positions that a draw gives under software vertex processing.
 * (https://library.thedatadungeon.com/directx7/devdoc/live/directx/imover_37ok.content.htm)
 * Seen on: Wine ddraw 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc process-vertices-not-blended.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu process-vertices-not-blended.c -o reproducer.exe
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

static const float REACH = 32.0; /* no component that is read is larger */

/* Fits a cube of this half-width around the camera into the clipping volume. */
static void project_cube(IDirect3DDevice7 *device, float half_width)
{
    D3DMATRIX projection = {._11 = 1 / half_width, ._22 = 1 / half_width, ._33 = 0.5f / half_width, ._43 = 0.5f, ._44 = 1};

    NEED(IDirect3DDevice7_SetTransform(device, D3DTRANSFORMSTATE_PROJECTION, &projection));
}

static void set_up_stage(IDirect3DDevice7 *device)
{
    D3DVIEWPORT7 viewport = {0, 0, SIDE, SIDE, 0, 1};

    project_cube(device, REACH);
    NEED(IDirect3DDevice7_SetViewport(device, &viewport));
    NEED(IDirect3DDevice7_SetRenderState(device, D3DRENDERSTATE_CLIPPING, FALSE));
}

static void read_output(IDirect3DVertexBuffer7 *output, int number, double position[3])
{
    float (*screen)[4], *vertex;
    double scale;

    NEED(IDirect3DVertexBuffer7_Lock(output, DDLOCK_WAIT | DDLOCK_READONLY, (void **)&screen, NULL));
    vertex = screen[number];
    scale = fabs(vertex[3] - 1) <= 0x1p-11 ? REACH : REACH / vertex[3]; /* Windows gives rhw only roughly */
    position[0] = (2.0 * vertex[0] / SIDE - 1) * scale;
    position[1] = (1 - 2.0 * vertex[1] / SIDE) * scale;
    position[2] = (2.0 * vertex[2] - 1) * scale;
    NEED(IDirect3DVertexBuffer7_Unlock(output));
}

/* What the rules accept, and how far rounding may move each number. */
enum { COUNT = 3, ACCEPTED = 1 };
static const struct { double value[COUNT], bound[COUNT]; } accepted[ACCEPTED] = {
    {{3.5, 2, 3}, {0.03126, 0.03125, 0.03126}},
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
    finish(right ? RIGHT : WRONG, "");
}

int main(int argc, char **argv)
{
    SetUnhandledExceptionFilter(report_crash);
    load_library(argc > 1 ? argv[1] : "ddraw.dll");
    IDirect3DDevice7 *device = create_device();
    status_of_a_crash = WRONG;

    D3DMATRIX matrix1 = {1, 0, 0, 0,  0, 1, 0, 0,  0, 0, 1, 0,  10, 0, 0, 1};
    CHECK(IDirect3DDevice7_SetTransform(device, D3DTRANSFORMSTATE_WORLD, &matrix1));
    CHECK(IDirect3DDevice7_SetRenderState(device, D3DRENDERSTATE_VERTEXBLEND, D3DVBLEND_1WEIGHT));
    CHECK(IDirect3DDevice7_BeginScene(device));
    D3DVERTEXBUFFERDESC description1 = {sizeof description1, D3DVBCAPS_SYSTEMMEMORY, D3DFVF_XYZB1, 1};
    IDirect3DVertexBuffer7 *buffer1;
    CHECK(IDirect3D7_CreateVertexBuffer(d3d, &description1, &buffer1, 0));
    struct { float position[3]; float weights[1]; } vertices1[] = {
        {{1, 2, 3}, {0.25f}},
    };
    void *mapped1;
    CHECK(IDirect3DVertexBuffer7_Lock(buffer1, DDLOCK_WAIT | DDLOCK_WRITEONLY, &mapped1, NULL));
    memcpy(mapped1, vertices1, 16);
    CHECK(IDirect3DVertexBuffer7_Unlock(buffer1));
    D3DVERTEXBUFFERDESC description2 = {sizeof description2, D3DVBCAPS_SYSTEMMEMORY | D3DVBCAPS_DONOTCLIP, D3DFVF_XYZRHW, 1};
    IDirect3DVertexBuffer7 *output;
    CHECK(IDirect3D7_CreateVertexBuffer(d3d, &description2, &output, 0));
    set_up_stage(device);
    CHECK(IDirect3DDevice7_SetRenderState(device, D3DRENDERSTATE_LIGHTING, FALSE));
    CHECK(IDirect3DVertexBuffer7_ProcessVertices(output, D3DVOP_TRANSFORM, 0, 1, buffer1, 0, device, D3DPV_DONOTCOPYDATA));
    double vector[3];
    read_output(output, 0, vector);
    CHECK(IDirect3DDevice7_EndScene(device));

    verdict(vector, 3);
}
