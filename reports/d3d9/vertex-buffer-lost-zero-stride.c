/* A reproducer written by vblend.
 *
 * The buffer of a stream is not read when a stream has a stride of 0.
 * When: A stream has a stride of 0 and the device is a software or mixed one; or when a vertex buffer has
 * the usage 0 in D3DPOOL_SYSTEMMEM, a stream has a stride of 0 and D3DRS_VERTEXBLEND is D3DVBF_1WEIGHTS,
 * D3DVBF_2WEIGHTS or D3DVBF_3WEIGHTS; or when a vertex buffer has the usage D3DUSAGE_WRITEONLY |
 * D3DUSAGE_DYNAMIC in D3DPOOL_SYSTEMMEM, a stream has a stride of 0 and the device is a hardware one.
 * Instead: For the buffer of stream 0, the draw used zeros, as if no buffer were bound. A normal goes wrong
 * as well. A mistake of this kind predicts the wrong result of 18 of the 19 cases.
 * Rule: Vertex i of a draw begins at byte offset + (start + i) x stride of each stream. With a declaration
 * the stride may be larger than the elements need, and the bytes between are ignored; or it may be 0, and
 * every vertex reads the same bytes.
 * (https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-setstreamsource)
 * Seen on: Wine d3d9 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc vertex-buffer-lost-zero-stride.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu vertex-buffer-lost-zero-stride.c -o reproducer.exe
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
                                 D3DCREATE_SOFTWARE_VERTEXPROCESSING | D3DCREATE_FPU_PRESERVE, &present, &device));
    return device;
}

/* It must be off for a draw under a vertex shader, and for ProcessVertices. */
static void generate_coordinates(IDirect3DDevice9 *device, BOOL on)
{
    NEED(IDirect3DDevice9_SetTextureStageState(device, 0, D3DTSS_TEXCOORDINDEX, on ? D3DTSS_TCI_CAMERASPACEPOSITION : 0));
    NEED(IDirect3DDevice9_SetTextureStageState(device, 0, D3DTSS_TEXTURETRANSFORMFLAGS, on ? D3DTTFF_COUNT3 : 0));
}

/* To read a vertex back, texture generation gives its camera-space position, and a pixel shader copies that
 * into a float target. The projection puts every point in the middle of the target. */
static IDirect3DSurface9 *target;

static void set_up_readback(IDirect3DDevice9 *device)
{
    static const DWORD shader_code[] = {
        0xffff0200,                                  /* ps_2_0 */
        0x05000051, 0xa00f0000, 0, 0, 0, 0x3f800000, /* def c0, 0, 0, 0, 1 */
        0x0200001f, 0x80000000, 0xb0070000,          /* dcl t0.xyz */
        0x02000001, 0x80080000, 0xa0ff0000,          /* mov r0.w, c0.w */
        0x02000001, 0x80070000, 0xb0e40000,          /* mov r0.xyz, t0 */
        0x02000001, 0x800f0800, 0x80e40000,          /* mov oC0, r0 */
        0x0000ffff,                                  /* end */
    };
    D3DMATRIX to_middle = {._43 = 0.5f, ._44 = 1}, identity = {._11 = 1, ._22 = 1, ._33 = 1, ._44 = 1};
    IDirect3DTexture9 *texture; /* a stage generates coordinates only if it has one */
    IDirect3DPixelShader9 *shader;

    NEED(IDirect3DDevice9_CreateRenderTarget(device, SIDE, SIDE, D3DFMT_A32B32G32R32F, D3DMULTISAMPLE_NONE, 0,
                                             FALSE, &target, NULL));
    NEED(IDirect3DDevice9_SetRenderTarget(device, 0, target));
    NEED(IDirect3DDevice9_CreateTexture(device, 1, 1, 1, 0, D3DFMT_A8R8G8B8, D3DPOOL_MANAGED, &texture, NULL));
    NEED(IDirect3DDevice9_SetTexture(device, 0, (IDirect3DBaseTexture9 *)texture));
    generate_coordinates(device, TRUE);
    NEED(IDirect3DDevice9_SetTransform(device, D3DTS_TEXTURE0, &identity));
    NEED(IDirect3DDevice9_SetTransform(device, D3DTS_PROJECTION, &to_middle));
    NEED(IDirect3DDevice9_CreatePixelShader(device, shader_code, &shader));
    NEED(IDirect3DDevice9_SetPixelShader(device, shader));
    NEED(IDirect3DDevice9_SetRenderState(device, D3DRS_ZENABLE, D3DZB_FALSE));
}

/* One pass is enough. Gives NaN if nothing was drawn. */
static BOOL next_pass(IDirect3DDevice9 *device, int pass, double vector[3])
{
    IDirect3DSurface9 *copy;
    D3DLOCKED_RECT locked;

    if (pass == 0) {
        NEED(IDirect3DDevice9_Clear(device, 0, NULL, D3DCLEAR_TARGET, 0, 1, 0));
        return TRUE;
    }
    vector[0] = vector[1] = vector[2] = NAN;
    NEED(IDirect3DDevice9_CreateOffscreenPlainSurface(device, SIDE, SIDE, D3DFMT_A32B32G32R32F,
                                                      D3DPOOL_SYSTEMMEM, &copy, NULL));
    NEED(IDirect3DDevice9_GetRenderTargetData(device, target, copy));
    NEED(IDirect3DSurface9_LockRect(copy, &locked, NULL, D3DLOCK_READONLY));
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            const float *pixel = (const float *)((const char *)locked.pBits + y * locked.Pitch) + 4 * x;

            for (int axis = 0; axis < 3 && pixel[3] == 1; axis++)
                vector[axis] = pixel[axis];
        }
    }
    NEED(IDirect3DSurface9_UnlockRect(copy));
    return FALSE;
}

/* Whether a plain vertex can be read back from a new device. If not, a wrong result says nothing of the calls. */
static BOOL can_read_back(void)
{
    float vertex[6] = {1, 2, 3, 0.6f, 0.8f, 0}; /* a position and a normal */
    D3DMATRIX identity = {._11 = 1, ._22 = 1, ._33 = 1, ._44 = 1};
    double vector[3], error = 0;

    status_of_a_crash = NOT_JUDGED;
    IDirect3DDevice9 *device = create_device();
    set_up_readback(device);
    NEED(IDirect3DDevice9_SetTransform(device, D3DTS_VIEW, &identity));
    NEED(IDirect3DDevice9_SetTransform(device, D3DTS_WORLD, &identity));
    NEED(IDirect3DDevice9_SetFVF(device, D3DFVF_XYZ | D3DFVF_NORMAL));
    NEED(IDirect3DDevice9_BeginScene(device));
    for (int pass = 0; next_pass(device, pass, vector); pass++)
        NEED(IDirect3DDevice9_DrawPrimitiveUP(device, D3DPT_POINTLIST, 1, vertex, sizeof vertex));
    for (int axis = 0; axis < 3; axis++)
        error += fabs(vector[axis] - vertex[axis]);
    return error < 0.1;
}

/* What the rules accept, and how far rounding may move each number. */
enum { COUNT = 3, ACCEPTED = 1 };
static const struct { double value[COUNT], bound[COUNT]; } accepted[ACCEPTED] = {
    {{1, 2, 3}, {9.537e-07, 1.907e-06, 2.861e-06}},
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
    load_library(argc > 1 ? argv[1] : "d3d9.dll");
    IDirect3DDevice9 *device = create_device();
    status_of_a_crash = WRONG;

    set_up_readback(device);
    D3DVERTEXELEMENT9 elements1[] = {
        {0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0},
        D3DDECL_END()};
    IDirect3DVertexDeclaration9 *declaration1;
    CHECK(IDirect3DDevice9_CreateVertexDeclaration(device, elements1, &declaration1));
    CHECK(IDirect3DDevice9_SetVertexDeclaration(device, declaration1));
    static const DWORD vertices1[3] = {
        [0] = 0x3f800000, 0x40000000, 0x40400000,
    };
    IDirect3DVertexBuffer9 *buffer1;
    CHECK(IDirect3DDevice9_CreateVertexBuffer(device, sizeof vertices1, D3DUSAGE_WRITEONLY, 0, D3DPOOL_SYSTEMMEM, &buffer1, NULL));
    void *mapped1;
    CHECK(IDirect3DVertexBuffer9_Lock(buffer1, 0, sizeof vertices1, &mapped1, 0));
    memcpy(mapped1, vertices1, sizeof vertices1);
    CHECK(IDirect3DVertexBuffer9_Unlock(buffer1));
    CHECK(IDirect3DDevice9_SetStreamSource(device, 0, buffer1, 0, 0));
    CHECK(IDirect3DDevice9_BeginScene(device));
    double vector[3];
    for (int pass = 0; next_pass(device, pass, vector); pass++) {
        CHECK(IDirect3DDevice9_DrawPrimitive(device, D3DPT_POINTLIST, 0, 1));
    }
    CHECK(IDirect3DDevice9_EndScene(device));

    verdict(vector, 3);
}
