/* A reproducer written by vblend.
 *
 * Fog sees the position after it is divided by its w in camera space.
 * When: The last column of a matrix is not (0, 0, 0, 1).
 * Instead: No single wrong state or argument was found that gives these results.
 * Rule: With blending off, vertex fog goes by the z that world x view gives, even if that matrix makes w
 * other than 1. (https://github.com/wine-mirror/wine/blob/master/dlls/d3d9/tests/visual.c)
 * Seen on: Wine d3d9 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc fog-divides-by-w.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu fog-divides-by-w.c -o reproducer.exe
 * Run it with:    reproducer.exe [path to d3d9.dll]  (under Wine, set WINEDLLOVERRIDES=d3d9=n,b)
 * It exits with 0 for RIGHT, 1 for WRONG and 125 if it cannot judge, as `git bisect run` expects. */
#include <d3d9.h>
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
    if (result == D3DERR_DEVICELOST && !strstr(call, "_Reset(")) /* a Reset that fails loses the device itself */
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
        printf("Wine has loaded its own d3d9.dll.\n");
    if (memcmp(&headers_of(library)->FileHeader, &headers_of(stored)->FileHeader, sizeof(IMAGE_FILE_HEADER)) != 0 ||
        headers_of(library)->OptionalHeader.SizeOfImage != headers_of(stored)->OptionalHeader.SizeOfImage)
        finish(NOT_JUDGED, "another DLL was loaded in its place; under Wine, set WINEDLLOVERRIDES=d3d9=n,b");
}

static D3DPRESENT_PARAMETERS present = {
    .BackBufferWidth = SIDE, .BackBufferHeight = SIDE, .BackBufferFormat = D3DFMT_X8R8G8B8,
    .SwapEffect = D3DSWAPEFFECT_DISCARD, .Windowed = TRUE,
};

static IDirect3DDevice9 *create_device(void)
{
    HWND window = CreateWindowA("static", "reproducer", WS_POPUP, 0, 0, SIDE, SIDE, NULL, NULL, NULL, NULL);
    IDirect3D9 *(WINAPI *create)(UINT) = (void *)GetProcAddress(library, "Direct3DCreate9");
    IDirect3D9 *d3d = create ? create(D3D_SDK_VERSION) : NULL;
    IDirect3DDevice9 *device;

    if (!d3d)
        finish(NOT_JUDGED, "that DLL does not give Direct3D 9");
    NEED(IDirect3D9_CreateDevice(d3d, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, window,
                                 D3DCREATE_HARDWARE_VERTEXPROCESSING | D3DCREATE_FPU_PRESERVE, &present, &device));
    return device;
}

/* The pixel of the back buffer on which a point was drawn. Its numbers are NaN if there is none. */
typedef struct { double x, red; } Spot;

enum { BACKGROUND = 0x123456 };

static void clear_back_buffer(IDirect3DDevice9 *device)
{
    NEED(IDirect3DDevice9_Clear(device, 0, NULL, D3DCLEAR_TARGET, BACKGROUND, 1, 0));
}

static Spot find_spot(IDirect3DDevice9 *device)
{
    Spot spot = {NAN, NAN};
    IDirect3DSurface9 *target, *copy;
    D3DLOCKED_RECT locked;

    NEED(IDirect3DDevice9_EndScene(device));
    NEED(IDirect3DDevice9_GetRenderTarget(device, 0, &target));
    NEED(IDirect3DDevice9_CreateOffscreenPlainSurface(device, SIDE, SIDE, D3DFMT_X8R8G8B8, D3DPOOL_SYSTEMMEM, &copy, NULL));
    NEED(IDirect3DDevice9_GetRenderTargetData(device, target, copy));
    NEED(IDirect3DSurface9_LockRect(copy, &locked, NULL, D3DLOCK_READONLY));
    for (int y = 0; y < SIDE; y++) {
        const DWORD *row = (const DWORD *)((const char *)locked.pBits + y * locked.Pitch);

        for (int x = 0; x < SIDE; x++) {
            if ((row[x] & 0xffffff) != BACKGROUND)
                spot = (Spot){x, row[x] >> 16 & 255};
        }
    }
    NEED(IDirect3DSurface9_UnlockRect(copy));
    IDirect3DSurface9_Release(copy);
    IDirect3DSurface9_Release(target);
    NEED(IDirect3DDevice9_BeginScene(device));
    return spot;
}

static const float REACH = 32.0; /* no component that is read is larger */

/* Fits a cube of this half-width around the camera into the clipping volume. */
static void project_cube(IDirect3DDevice9 *device, float half_width)
{
    D3DMATRIX projection = {._11 = 1 / half_width, ._22 = 1 / half_width, ._33 = 0.5f / half_width, ._43 = 0.5f, ._44 = 1};

    NEED(IDirect3DDevice9_SetTransform(device, D3DTS_PROJECTION, &projection));
}

static void set_up_stage(IDirect3DDevice9 *device)
{
    DWORD end;

    memcpy(&end, &REACH, sizeof end);
    project_cube(device, 1e6f);
    NEED(IDirect3DDevice9_SetTextureStageState(device, 0, D3DTSS_COLOROP, D3DTOP_SELECTARG1));
    NEED(IDirect3DDevice9_SetTextureStageState(device, 0, D3DTSS_COLORARG1, D3DTA_TFACTOR));
    NEED(IDirect3DDevice9_SetRenderState(device, D3DRS_TEXTUREFACTOR, 0xff000000));
    NEED(IDirect3DDevice9_SetRenderState(device, D3DRS_FOGCOLOR, 0xffffff));
    NEED(IDirect3DDevice9_SetRenderState(device, D3DRS_FOGEND, end));
    NEED(IDirect3DDevice9_SetRenderState(device, D3DRS_FOGVERTEXMODE, D3DFOG_LINEAR));
    NEED(IDirect3DDevice9_SetRenderState(device, D3DRS_FOGENABLE, TRUE));
}

/* White linear fog lies on a black point. Only z can be read. */
static BOOL next_pass(IDirect3DDevice9 *device, int pass, double position[3])
{
    position[0] = position[1] = 0;
    if (pass == 0)
        clear_back_buffer(device);
    else
        position[2] = find_spot(device).red / 255 * REACH;
    return pass == 0;
}

/* What the rules accept, and how far rounding may move each number. */
enum { COUNT = 3, ACCEPTED = 1 };
static const struct { double value[COUNT], bound[COUNT]; } accepted[ACCEPTED] = {
    {{1, 2, 3}, {1e+30, 1e+30, 0.25}},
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

    printf("expected: any any 3\n");
    print_numbers("actual:  ", actual, count);
    finish(right ? RIGHT : WRONG, "");
}

int main(int argc, char **argv)
{
    SetUnhandledExceptionFilter(report_crash);
    load_library(argc > 1 ? argv[1] : "d3d9.dll");
    IDirect3DDevice9 *device = create_device();
    status_of_a_crash = WRONG;

    D3DMATRIX matrix1 = {{{1, 0, 0, 0,  0, 1, 0, 0,  0, 0, 1, 0,  0, 0, 0, 2}}};
    CHECK(IDirect3DDevice9_SetTransform(device, D3DTS_WORLDMATRIX(0), &matrix1));
    CHECK(IDirect3DDevice9_SetFVF(device, D3DFVF_XYZ));
    struct { float position[3]; } vertices1[] = {
        {{1, 2, 3}},
    };
    IDirect3DVertexBuffer9 *buffer1;
    CHECK(IDirect3DDevice9_CreateVertexBuffer(device, sizeof vertices1, D3DUSAGE_WRITEONLY, 0, D3DPOOL_DEFAULT, &buffer1, NULL));
    void *mapped1;
    CHECK(IDirect3DVertexBuffer9_Lock(buffer1, 0, sizeof vertices1, &mapped1, 0));
    memcpy(mapped1, vertices1, sizeof vertices1);
    CHECK(IDirect3DVertexBuffer9_Unlock(buffer1));
    CHECK(IDirect3DDevice9_SetStreamSource(device, 0, buffer1, 0, 12));
    CHECK(IDirect3DDevice9_BeginScene(device));
    double vector[3];
    set_up_stage(device);
    for (int pass = 0; next_pass(device, pass, vector); pass++) {
        CHECK(IDirect3DDevice9_DrawPrimitive(device, D3DPT_POINTLIST, 0, 1));
    }
    CHECK(IDirect3DDevice9_EndScene(device));

    verdict(vector, 3);
}
