/* Replays calls on a real Direct3D device, and reads back what its vertex stage made of each vertex. It knows
 * nothing of blending.
 *
 * It is built from this folder and from that of one version of Direct3D. The commands are those of Direct3D 9, and
 * an older version makes its own calls for them. It is never sent a case that it has no calls for.
 *
 * Usage: replay.exe [PATH OF THE RUNTIME'S DLL]
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "commands.h"
#include "device.h"
#include "identify.h"
#include "reply.h"

enum { NAME_SIZE = 32 }; /* a command starts with its name, padded with zeros; wire.py has the same number */
enum { EXIT_CRASHED = 3 };

/* In the order of Method in wire.py. */
static const Method *const methods[] = {
    &zoom_method,
    &ramp_method,
#if API == 9
    &float_method,
#endif
};

/* The commands that make one call of the case of the latest BeginCase. */
static const Command *const command_lists[] = {
    common_commands,
    block_commands,
    geometry_commands,
#if API >= 8
    buffer_commands,
#endif
};

static const Command *command_named(const char *name)
{
    for (size_t i = 0; i < ARRAYSIZE(command_lists); i++) {
        for (const Command *command = command_lists[i]; command->name; command++) {
            if (strcmp(name, command->name) == 0)
                return command;
        }
    }
    abort();
}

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

    if (path) {
        wchar_t *folder = _wcsdup(path);
        wchar_t *name = wcsrchr(folder, L'\\');

        /* A layer may load another from beside itself later, as a d3d8.dll does a d3d9.dll. */
        if (name) {
            name[1] = L'\0';
            SetDllDirectoryW(folder);
        }
        free(folder);
        runtime = LoadLibraryExW(path, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    } else {
        runtime = LoadLibraryExW(RUNTIME_DLL, NULL, LOAD_LIBRARY_SEARCH_SYSTEM32);
    }
    if (!runtime)
        set_error("LoadLibrary failed with error %lu; is a DLL that it needs missing?", GetLastError());
    return runtime;
}

static _Noreturn void serve(HMODULE runtime)
{
    Context *context = NULL;

    for (;;) {
        char name[NAME_SIZE];

        read_exactly(name, sizeof name);
        if (strcmp(name, "Identify") == 0) {
            identify(runtime);
        } else if (strcmp(name, "BeginCase") == 0) {
            DeviceKind kind = read_word();
            Sharing sharing = read_word();

            context = begin_case(kind, sharing, methods[read_word()]);
        } else if (strcmp(name, "EndCase") == 0) {
            end_case(context);
        } else if (strcmp(name, "Draw") == 0) {
            draw_and_read(context);
#if API >= 8
        } else if (strcmp(name, "Reset") == 0) {
            reset_device(context);
#endif
        } else {
            making_calls_of_case(TRUE);
            command_named(name)->run(context);
            making_calls_of_case(FALSE);
        }
    }
}

int wmain(int argc, wchar_t **argv)
{
    HMODULE runtime;
    BOOL failed;

    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
    SetUnhandledExceptionFilter(report_crash);
    open_pipes();

    runtime = load_runtime(argc > 1 ? argv[1] : NULL);
    if (runtime) {
        open_direct3d(runtime);
        explain_if_service();
    }
    failed = has_error();
    send_reply(); /* the first reply says whether that worked */
    if (failed)
        return EXIT_FAILURE;
    serve(runtime);
}
