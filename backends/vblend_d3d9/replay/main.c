/* Replays calls on a real IDirect3DDevice9, and reads back what its vertex stage made of each vertex. It knows
 * nothing of blending.
 *
 * Usage: replay.exe [PATH OF A d3d9.dll]
 */
#include <d3d9.h>
#include <stdio.h>
#include <stdlib.h>

#include "blocks.h"
#include "buffers.h"
#include "calls.h"
#include "context.h"
#include "identify.h"
#include "readings.h"
#include "reply.h"
#include "wire.h"

/* In the order of Command in wire.py. */
enum {
    IDENTIFY,
    BEGIN_CASE,
    END_CASE,
    GET_DEVICE_CAPS,
    GET_ADAPTER_CAPS,
    DRAW,
    SET_TRANSFORM,
    MULTIPLY_TRANSFORM,
    SET_RENDER_STATE,
    SET_FVF,
    SET_VERTEX_DECLARATION,
    SET_VERTEX_SHADER,
    SET_SOFTWARE_VERTEX_PROCESSING,
    SET_STREAM_SOURCE,
    SET_INDICES,
    WRITE_VERTICES,
    WRITE_INDICES,
    BEGIN_STATE_BLOCK,
    END_STATE_BLOCK,
    CREATE_STATE_BLOCK,
    CAPTURE,
    APPLY,
    RESET,
    GET_TRANSFORM,
    GET_RENDER_STATE,
    GET_VERTEX_DECLARATION,
    GET_FVF,
    GET_STREAM_SOURCE,
    GET_INDICES,
    COMMAND_COUNT,
};

enum { EXIT_CRASHED = 3 };

/* The commands that act on the context of the latest BEGIN_CASE. */
static void (*const case_commands[COMMAND_COUNT])(Context *) = {
    [END_CASE] = end_case,
    [GET_DEVICE_CAPS] = get_device_caps,
    [GET_ADAPTER_CAPS] = get_adapter_caps,
    [DRAW] = draw_and_read,
    [SET_TRANSFORM] = set_transform,
    [MULTIPLY_TRANSFORM] = multiply_transform,
    [SET_RENDER_STATE] = set_render_state,
    [SET_FVF] = set_fvf,
    [SET_VERTEX_DECLARATION] = set_vertex_declaration,
    [SET_VERTEX_SHADER] = set_vertex_shader,
    [SET_SOFTWARE_VERTEX_PROCESSING] = set_software_vertex_processing,
    [SET_STREAM_SOURCE] = set_stream_source,
    [SET_INDICES] = set_indices,
    [WRITE_VERTICES] = write_vertices,
    [WRITE_INDICES] = write_indices,
    [BEGIN_STATE_BLOCK] = begin_state_block,
    [END_STATE_BLOCK] = end_state_block,
    [CREATE_STATE_BLOCK] = create_state_block,
    [CAPTURE] = capture_state_block,
    [APPLY] = apply_state_block,
    [RESET] = reset_device,
    [GET_TRANSFORM] = get_transform,
    [GET_RENDER_STATE] = get_render_state,
    [GET_VERTEX_DECLARATION] = get_vertex_declaration,
    [GET_FVF] = get_fvf,
    [GET_STREAM_SOURCE] = get_stream_source,
    [GET_INDICES] = get_indices,
};

/* A crash must end the process at once, and not wait in a debugger or a dialog. */
static LONG WINAPI report_crash(EXCEPTION_POINTERS *exception)
{
    EXCEPTION_RECORD *record = exception->ExceptionRecord;

    fprintf(stderr, "unhandled exception 0x%08lX at %p\n", record->ExceptionCode, record->ExceptionAddress);
    fflush(stderr);
    TerminateProcess(GetCurrentProcess(), EXIT_CRASHED);
    return EXCEPTION_EXECUTE_HANDLER;
}

/* With no path, loads the system's. */
static HMODULE load_runtime(const wchar_t *path)
{
    HMODULE runtime;

    if (path)
        runtime = LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    else
        runtime = LoadLibraryExW(L"d3d9.dll", NULL, LOAD_LIBRARY_SEARCH_SYSTEM32);
    if (!runtime)
        set_error("LoadLibrary failed with error %lu; is a DLL that it needs missing?", GetLastError());
    return runtime;
}

static IDirect3D9 *create_direct3d(HMODULE runtime)
{
    IDirect3D9 *(WINAPI *create)(UINT) = (void *)GetProcAddress(runtime, "Direct3DCreate9");
    IDirect3D9 *d3d;

    if (!create) {
        set_error("the DLL does not export Direct3DCreate9");
        return NULL;
    }
    d3d = create(D3D_SDK_VERSION);
    if (!d3d)
        set_error("Direct3DCreate9 failed");
    return d3d;
}

static _Noreturn void serve(HMODULE runtime, IDirect3D9 *d3d)
{
    Context *context = NULL;

    for (;;) {
        DWORD command = read_word();

        if (command == IDENTIFY) {
            identify(runtime, d3d);
        } else if (command == BEGIN_CASE) {
            DeviceKind kind = read_word();
            BOOL fresh = read_word();

            context = begin_case(d3d, kind, fresh);
        } else if (command < COMMAND_COUNT && context) {
            case_commands[command](context);
        } else {
            abort();
        }
    }
}

int wmain(int argc, wchar_t **argv)
{
    HMODULE runtime;
    IDirect3D9 *d3d = NULL;

    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
    SetUnhandledExceptionFilter(report_crash);
    open_pipes();

    runtime = load_runtime(argc > 1 ? argv[1] : NULL);
    if (runtime)
        d3d = create_direct3d(runtime);
    send_reply(); /* the first reply says whether that worked */
    if (!d3d)
        return EXIT_FAILURE;
    serve(runtime, d3d);
}
