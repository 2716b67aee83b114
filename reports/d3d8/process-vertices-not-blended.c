/* A reproducer written by vblend.
 *
 * ProcessVertices applies matrix 0 alone.
 * When: The call is ProcessVertices and D3DRS_VERTEXBLEND is D3DVBF_1WEIGHTS, D3DVBF_2WEIGHTS,
 * D3DVBF_3WEIGHTS or D3DVBF_TWEENING.
 * Instead: For D3DRS_VERTEXBLEND, the draw used the default: D3DVBF_DISABLE, not D3DVBF_1WEIGHTS. In place
 * of the draw, GetRenderState returns the right value. A mistake of this kind predicts the wrong result of
 * all 20 cases.
 * Rule: ProcessVertices gives the positions that a draw gives under software vertex processing.
 * (https://library.thedatadungeon.com/directx81-c/directx_cpp/Graphics/Reference/CPP/D3D/Interfaces/IDirect3DDevice8/ProcessVertices.content.htm)
 * Seen on: Wine d3d8 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc process-vertices-not-blended.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu process-vertices-not-blended.c -o reproducer.exe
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

static const float REACH = 32.0; /* no component that is read is larger */

/* Fits a cube of this half-width around the camera into the clipping volume. */
static void project_cube(IDirect3DDevice8 *device, float half_width)
{
    D3DMATRIX projection = {._11 = 1 / half_width, ._22 = 1 / half_width, ._33 = 0.5f / half_width, ._43 = 0.5f, ._44 = 1};

    NEED(IDirect3DDevice8_SetTransform(device, D3DTS_PROJECTION, &projection));
}

static void set_up_stage(IDirect3DDevice8 *device)
{
    D3DVIEWPORT8 viewport = {0, 0, SIDE, SIDE, 0, 1};

    project_cube(device, REACH);
    NEED(IDirect3DDevice8_SetViewport(device, &viewport));
    NEED(IDirect3DDevice8_SetRenderState(device, D3DRS_CLIPPING, FALSE));
}

static void read_output(IDirect3DVertexBuffer8 *output, int number, double position[3])
{
    float (*screen)[4], *vertex;
    double scale;

    NEED(IDirect3DVertexBuffer8_Lock(output, 0, 0, (void *)&screen, D3DLOCK_READONLY));
    vertex = screen[number];
    scale = fabs(vertex[3] - 1) <= 0x1p-11 ? REACH : REACH / vertex[3]; /* Windows gives rhw only roughly */
    position[0] = (2.0 * vertex[0] / SIDE - 1) * scale;
    position[1] = (1 - 2.0 * vertex[1] / SIDE) * scale;
    position[2] = (2.0 * vertex[2] - 1) * scale;
    NEED(IDirect3DVertexBuffer8_Unlock(output));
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
    load_library(argc > 1 ? argv[1] : "d3d8.dll");
    IDirect3DDevice8 *device = create_device();
    status_of_a_crash = WRONG;

    D3DMATRIX matrix1 = {{{1, 0, 0, 0,  0, 1, 0, 0,  0, 0, 1, 0,  10, 0, 0, 1}}};
    CHECK(IDirect3DDevice8_SetTransform(device, D3DTS_WORLDMATRIX(0), &matrix1));
    CHECK(IDirect3DDevice8_SetRenderState(device, D3DRS_VERTEXBLEND, D3DVBF_1WEIGHTS));
    CHECK(IDirect3DDevice8_SetVertexShader(device, D3DFVF_XYZB1));
    struct { float position[3]; float weights[1]; } vertices1[] = {
        {{1, 2, 3}, {0.25f}},
    };
    IDirect3DVertexBuffer8 *buffer1;
    CHECK(IDirect3DDevice8_CreateVertexBuffer(device, sizeof vertices1, D3DUSAGE_WRITEONLY, 0, D3DPOOL_SYSTEMMEM, &buffer1));
    BYTE *mapped1;
    CHECK(IDirect3DVertexBuffer8_Lock(buffer1, 0, sizeof vertices1, &mapped1, 0));
    memcpy(mapped1, vertices1, sizeof vertices1);
    CHECK(IDirect3DVertexBuffer8_Unlock(buffer1));
    CHECK(IDirect3DDevice8_SetStreamSource(device, 0, buffer1, 16));
    CHECK(IDirect3DDevice8_BeginScene(device));
    IDirect3DVertexBuffer8 *output;
    CHECK(IDirect3DDevice8_CreateVertexBuffer(device, 1 * 16, D3DUSAGE_DONOTCLIP, D3DFVF_XYZRHW, D3DPOOL_SYSTEMMEM, &output));
    set_up_stage(device);
    CHECK(IDirect3DDevice8_SetRenderState(device, D3DRS_LIGHTING, FALSE));
    CHECK(IDirect3DDevice8_ProcessVertices(device, 0, 0, 1, output, 1 /* D3DPV_DONOTCOPYDATA */));
    double vector[3];
    read_output(output, 0, vector);
    CHECK(IDirect3DDevice8_EndScene(device));

    verdict(vector, 3);
}
