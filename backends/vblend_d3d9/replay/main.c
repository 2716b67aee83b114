/* Replays calls on a real Direct3D device, and reads back what its vertex stage made of each vertex. It knows
 * nothing of blending.
 *
 * It is built from this folder and from that of one version of Direct3D. The commands are those of Direct3D 9, and
 * an older version makes its own calls for them. It is never sent a case that it has no calls for.
 *
 * Usage: replay.exe --worker [PATH OF THE RUNTIME'S DLL]    as vblend starts it, with pipes
 *        replay.exe HOST:PORT TOKEN                         as a user starts it on another machine
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "commands.h"
#include "device.h"
#include "identify.h"
#include "remote.h"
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

/* Prints an address as a module and an offset in it, such as d3d9.dll+0x1a2b, which is the same in every run. */
static void print_place(const void *address)
{
    MEMORY_BASIC_INFORMATION region;
    char path[MAX_PATH];

    if (VirtualQuery(address, &region, sizeof region) && region.Type == MEM_IMAGE &&
        GetModuleFileNameA(region.AllocationBase, path, sizeof path)) {
        const char *folder_end = strrchr(path, '\\');
        unsigned long offset = (const char *)address - (const char *)region.AllocationBase;

        fprintf(stderr, "%s+0x%lx", folder_end ? folder_end + 1 : path, offset);
    } else {
        fprintf(stderr, "%p, which is in no module", address);
    }
}

/* A crash must end the process at once, and not wait in a debugger or a dialog. */
static LONG WINAPI report_crash(EXCEPTION_POINTERS *exception)
{
    EXCEPTION_RECORD *record = exception->ExceptionRecord;

    fprintf(stderr, "unhandled exception 0x%08lX at ", record->ExceptionCode);
    print_place(record->ExceptionAddress);
    fprintf(stderr, "\n");
    fflush(stderr);
    TerminateProcess(GetCurrentProcess(), EXIT_CRASHED);
    return EXCEPTION_EXECUTE_HANDLER;
}

/* With no path, loads the system's. */
static HMODULE load_runtime(const wchar_t *path)
{
    HMODULE runtime;

    if (path && GetFileAttributesW(path) == INVALID_FILE_ATTRIBUTES) {
        set_error("there is no file %ls", path);
        return NULL;
    }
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
        wchar_t system_path[2 * MAX_PATH]; /* Windows XP lacks LOAD_LIBRARY_SEARCH_SYSTEM32 */

        GetSystemDirectoryW(system_path, MAX_PATH);
        runtime = LoadLibraryExW(wcscat(system_path, L"\\" RUNTIME_DLL), NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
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

static _Noreturn void work(const wchar_t *dll)
{
    HMODULE runtime = load_runtime(dll);
    BOOL failed;

    if (runtime) {
        open_direct3d(runtime);
        explain_if_service();
    }
    failed = has_error();
    send_reply(); /* the first reply says whether that worked */
    if (failed)
        end_work();
    serve(runtime);
}

static void work_in_thread(const wchar_t *dll, HANDLE commands, HANDLE replies)
{
    use_pipes(commands, replies, close_all_contexts);
    work(dll);
}

int wmain(int argc, wchar_t **argv)
{
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
    SetUnhandledExceptionFilter(report_crash);
    if (argc < 2 || wcscmp(argv[1], WORKER_OPTION) != 0)
        return serve_vblend(argc, argv, work_in_thread);
    use_standard_pipes();
    work(argc > 2 ? argv[2] : NULL);
}
