/* A reproducer written by vblend.
 *
 * For normals, D3DTS_WORLDMATRIX(1) is used in place of D3DTS_WORLDMATRIX(0) when D3DRS_VERTEXBLEND is
 * D3DVBF_0WEIGHTS or D3DVBF_TWEENING.
 * When: D3DRS_VERTEXBLEND is D3DVBF_0WEIGHTS or D3DVBF_TWEENING.
 * Instead: For D3DTS_WORLDMATRIX(0), the draw used D3DTS_WORLDMATRIX(1). In place of the draw, GetTransform
 * returns the right value. The position is right. A mistake of this kind predicts the wrong result of all
 * 142 cases.
 * Rule: D3DVBF_0WEIGHTS needs no weights. It applies the matrix that index0 names when indexing is on, and
 * matrix 0 when it is off.
 * (https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Enums/D3DVERTEXBLENDFLAGS.content.htm)
 * Seen on: Wine d3d8 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc normals-world-from-next.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu normals-world-from-next.c -o reproducer.exe
 * Run it with:    reproducer.exe [path to d3d8.dll]  (under Wine, set WINEDLLOVERRIDES=d3d8,d3d9=n,b)
 * It exits with 0 for RIGHT, 1 for WRONG and 125 if it cannot judge, as `git bisect run` expects. */
#include <d3d8.h>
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
        printf("Wine has loaded its own d3d8.dll.\n");
    if (memcmp(&headers_of(library)->FileHeader, &headers_of(stored)->FileHeader, sizeof(IMAGE_FILE_HEADER)) != 0 ||
        headers_of(library)->OptionalHeader.SizeOfImage != headers_of(stored)->OptionalHeader.SizeOfImage)
        finish(NOT_JUDGED, "another DLL was loaded in its place; under Wine, set WINEDLLOVERRIDES=d3d8,d3d9=n,b");
}

static D3DPRESENT_PARAMETERS present = {
    .BackBufferWidth = SIDE, .BackBufferHeight = SIDE, .BackBufferFormat = D3DFMT_X8R8G8B8,
    .SwapEffect = D3DSWAPEFFECT_DISCARD, .Windowed = TRUE,
};

static IDirect3DDevice8 *create_device(void)
{
    HWND window = CreateWindowA("static", "reproducer", WS_POPUP, 0, 0, SIDE, SIDE, NULL, NULL, NULL, NULL);
    IDirect3D8 *(WINAPI *create)(UINT) = (void *)GetProcAddress(library, "Direct3DCreate8");
    IDirect3D8 *d3d = create ? create(D3D_SDK_VERSION) : NULL;
    IDirect3DDevice8 *device;

    if (!d3d)
        finish(NOT_JUDGED, "that DLL does not give Direct3D 8");
    NEED(IDirect3D8_CreateDevice(d3d, D3DADAPTER_DEFAULT, D3DDEVTYPE_HAL, window,
                                 D3DCREATE_HARDWARE_VERTEXPROCESSING | D3DCREATE_FPU_PRESERVE, &present, &device));
    return device;
}

/* The pixel of the back buffer on which a point was drawn. Its numbers are NaN if there is none. */
typedef struct { double x, red; } Spot;

enum { BACKGROUND = 0x123456 };

static void clear_back_buffer(IDirect3DDevice8 *device)
{
    NEED(IDirect3DDevice8_Clear(device, 0, NULL, D3DCLEAR_TARGET, BACKGROUND, 1, 0));
}

static Spot find_spot(IDirect3DDevice8 *device)
{
    Spot spot = {NAN, NAN};
    IDirect3DSurface8 *target, *copy;
    D3DLOCKED_RECT locked;

    NEED(IDirect3DDevice8_EndScene(device));
    NEED(IDirect3DDevice8_GetRenderTarget(device, &target));
    NEED(IDirect3DDevice8_CreateImageSurface(device, SIDE, SIDE, D3DFMT_X8R8G8B8, &copy));
    NEED(IDirect3DDevice8_CopyRects(device, target, NULL, 0, copy, NULL));
    NEED(IDirect3DSurface8_LockRect(copy, &locked, NULL, D3DLOCK_READONLY));
    for (int y = 0; y < SIDE; y++) {
        const DWORD *row = (const DWORD *)((const char *)locked.pBits + y * locked.Pitch);

        for (int x = 0; x < SIDE; x++) {
            if ((row[x] & 0xffffff) != BACKGROUND)
                spot = (Spot){x, row[x] >> 16 & 255};
        }
    }
    NEED(IDirect3DSurface8_UnlockRect(copy));
    IDirect3DSurface8_Release(copy);
    IDirect3DSurface8_Release(target);
    NEED(IDirect3DDevice8_BeginScene(device));
    return spot;
}

/* It must be off for a draw under a vertex shader, and for ProcessVertices. */
static void generate_coordinates(IDirect3DDevice8 *device, BOOL on)
{
    NEED(IDirect3DDevice8_SetTextureStageState(device, 0, D3DTSS_TEXCOORDINDEX, on ? D3DTSS_TCI_CAMERASPACENORMAL : 0));
    NEED(IDirect3DDevice8_SetTextureStageState(device, 0, D3DTSS_TEXTURETRANSFORMFLAGS, on ? D3DTTFF_COUNT2 : 0));
}

/* To read a vertex back, texture generation gives its camera-space normal. A texture matrix stretches a window
 * of one axis over a texture whose red counts its texels. Each pass narrows the window, down to the last bit. */
enum { TEXELS = 256, NARROWING = 64 };

static void set_up_readback(IDirect3DDevice8 *device)
{
    D3DMATRIX to_middle = {._43 = 0.5f, ._44 = 1};
    IDirect3DTexture8 *ramp;
    D3DLOCKED_RECT locked;

    NEED(IDirect3DDevice8_CreateTexture(device, TEXELS, 1, 1, 0, D3DFMT_X8R8G8B8, D3DPOOL_MANAGED, &ramp));
    NEED(IDirect3DTexture8_LockRect(ramp, 0, &locked, NULL, 0));
    for (int texel = 0; texel < TEXELS; texel++)
        ((DWORD *)locked.pBits)[texel] = texel << 16;
    NEED(IDirect3DTexture8_UnlockRect(ramp, 0));
    NEED(IDirect3DDevice8_SetTexture(device, 0, (IDirect3DBaseTexture8 *)ramp));
    generate_coordinates(device, TRUE);
    NEED(IDirect3DDevice8_SetTransform(device, D3DTS_PROJECTION, &to_middle));
    NEED(IDirect3DDevice8_SetTextureStageState(device, 0, D3DTSS_COLOROP, D3DTOP_SELECTARG1));
    NEED(IDirect3DDevice8_SetRenderState(device, D3DRS_ZENABLE, D3DZB_FALSE));
    NEED(IDirect3DDevice8_SetRenderState(device, D3DRS_POINTSIZE_MAX, 0x3f800000 /* 1.0f */));
}

static void aim(IDirect3DDevice8 *device, int axis, double middle, double width)
{
    D3DMATRIX matrix = {._41 = 0.5 - middle / width};

    (&matrix._11)[4 * axis] = 1 / width;
    NEED(IDirect3DDevice8_SetTransform(device, D3DTS_TEXTURE0, &matrix));
    clear_back_buffer(device);
}

/* Gives NaN if nothing was drawn. So it does for a vertex whose w is not 1, if the runtime multiplies the start of
 * the window by that w: the vertex then falls off the end of the texture. */
static BOOL next_pass(IDirect3DDevice8 *device, int pass, double vector[3])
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
    IDirect3DDevice8 *device = create_device();
    set_up_readback(device);
    NEED(IDirect3DDevice8_SetTransform(device, D3DTS_VIEW, &identity));
    NEED(IDirect3DDevice8_SetTransform(device, D3DTS_WORLD, &identity));
    NEED(IDirect3DDevice8_SetVertexShader(device, D3DFVF_XYZ | D3DFVF_NORMAL));
    NEED(IDirect3DDevice8_BeginScene(device));
    for (int pass = 0; next_pass(device, pass, vector); pass++)
        NEED(IDirect3DDevice8_DrawPrimitiveUP(device, D3DPT_POINTLIST, 1, vertex, sizeof vertex));
    for (int axis = 0; axis < 3; axis++)
        error += fabs(vector[axis] - vertex[3 + axis]);
    return error < 0.1;
}

/* What the rules accept, under each reading of a disputed one, and how far rounding may move each number. */
enum { COUNT = 3, ACCEPTED = 3 };
static const struct { double value[COUNT], bound[COUNT]; } accepted[ACCEPTED] = {
    {{1, 0, 0}, {3.576e-06, 3.576e-06, 3.576e-06}},
    {{1, 0, 0}, {9.537e-07, 9.537e-07, 9.537e-07}},
    {{1, 0, 0}, {4.053e-06, 4.053e-06, 4.053e-06}},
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
    load_library(argc > 1 ? argv[1] : "d3d8.dll");
    IDirect3DDevice8 *device = create_device();
    status_of_a_crash = WRONG;

    set_up_readback(device);
    D3DMATRIX matrix1 = {{{0, 0, -1, 0,  0, 1, 0, 0,  1, 0, 0, 0,  0, 0, 0, 1}}};
    CHECK(IDirect3DDevice8_SetTransform(device, D3DTS_WORLDMATRIX(0), &matrix1));
    CHECK(IDirect3DDevice8_SetRenderState(device, D3DRS_VERTEXBLEND, D3DVBF_0WEIGHTS));
    CHECK(IDirect3DDevice8_SetVertexShader(device, D3DFVF_XYZ | D3DFVF_NORMAL));
    struct { float position[3]; float normal[3]; } vertices1[] = {
        {{1, 2, 3}, {0, 0, 1}},
    };
    IDirect3DVertexBuffer8 *buffer1;
    CHECK(IDirect3DDevice8_CreateVertexBuffer(device, sizeof vertices1, D3DUSAGE_WRITEONLY, 0, D3DPOOL_DEFAULT, &buffer1));
    BYTE *mapped1;
    CHECK(IDirect3DVertexBuffer8_Lock(buffer1, 0, sizeof vertices1, &mapped1, 0));
    memcpy(mapped1, vertices1, sizeof vertices1);
    CHECK(IDirect3DVertexBuffer8_Unlock(buffer1));
    CHECK(IDirect3DDevice8_SetStreamSource(device, 0, buffer1, 24));
    CHECK(IDirect3DDevice8_BeginScene(device));
    double vector[3];
    for (int pass = 0; next_pass(device, pass, vector); pass++) {
        CHECK(IDirect3DDevice8_DrawPrimitive(device, D3DPT_POINTLIST, 0, 1));
    }
    CHECK(IDirect3DDevice8_EndScene(device));

    verdict(vector, 3);
}
