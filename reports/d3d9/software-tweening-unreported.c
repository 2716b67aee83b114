/* A reproducer written by vblend.
 *
 * A software device does not report tweening.
 * When: It is asked, with no other call before.
 * Rule: The caps of a device with software vertex processing show four matrices, a top index of 255, and
 * tweening.
 * (https://learn.microsoft.com/en-us/windows/win32/api/d3d9/nf-d3d9-idirect3ddevice9-getdevicecaps)
 * Seen on: Wine d3d9 10.0 (64-bit) on llvmpipe (LLVM 19.1.7, 256 bits), a CPU adapter
 *
 * Build it with:  x86_64-w64-mingw32-gcc software-tweening-unreported.c -o reproducer.exe  (i686-... for a 32-bit DLL)
 *            or:  python -m ziglang cc -target x86_64-windows-gnu software-tweening-unreported.c -o reproducer.exe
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

/* What the rules accept, and how far rounding may move each number. */
enum { COUNT = 1, ACCEPTED = 1 };
static const struct { double value[COUNT], bound[COUNT]; } accepted[ACCEPTED] = {
    {{1}, {0}},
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
    load_library(argc > 1 ? argv[1] : "d3d9.dll");
    IDirect3DDevice9 *device = create_device();
    status_of_a_crash = WRONG;

    D3DCAPS9 caps1;
    CHECK(IDirect3DDevice9_GetDeviceCaps(device, &caps1));
    DWORD result1 = (caps1.VertexProcessingCaps & D3DVTXPCAPS_TWEENING) != 0;

    double actual = result1;
    verdict(&actual, 1);
}
