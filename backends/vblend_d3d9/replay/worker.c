#include "worker.h"

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

enum { CHUNK_SIZE = 1 << 16, PIPE_SIZE = 1 << 20, LOG_MILLISECONDS = 20 };

/* What we send is a series of frames: one of these as a word, and then a block. remote.py has the same order. */
typedef enum { HEARTBEAT, REPLIES, LOG, EXIT_STATUS } FrameKind;

typedef struct {
    DWORD kind, size;
    char data[CHUNK_SIZE];
} Frame;

typedef struct {
    HANDLE ours, theirs;
} Pipe;

typedef struct {
    SOCKET connection;
    CRITICAL_SECTION sending;
    Pipe commands, replies, log;
    HANDLE process; /* NULL for a worker that is a thread */
    WorkInThread *in_thread;
    wchar_t dll[DLL_PATH_SIZE];
} Worker;

static volatile LONG worker_count;

static BOOL send_frame(SOCKET connection, const Frame *frame)
{
    int size = offsetof(Frame, data) + frame->size;

    return send(connection, (const char *)frame, size, 0) == size;
}

BOOL send_heartbeat(SOCKET connection)
{
    static const DWORD frame[] = {HEARTBEAT, 0};

    return send(connection, (const char *)frame, sizeof frame, 0) == sizeof frame;
}

BOOL has_workers(void)
{
    return worker_count > 0;
}

/* Sends what the worker has logged so far, and then a frame, if one is given. So a reply follows its own log. */
static void send_after_log(Worker *worker, const Frame *frame)
{
    Frame log = {LOG};
    DWORD waiting = 0;

    EnterCriticalSection(&worker->sending);
    PeekNamedPipe(worker->log.ours, NULL, 0, NULL, &waiting, NULL);
    while (waiting > 0 && ReadFile(worker->log.ours, log.data, min(waiting, CHUNK_SIZE), &log.size, NULL)) {
        send_frame(worker->connection, &log);
        waiting -= log.size;
    }
    if (frame)
        send_frame(worker->connection, frame);
    LeaveCriticalSection(&worker->sending);
}

/* vblend closes the connection to end a worker, even one that hangs. A thread ends at the end of its commands. */
static DWORD WINAPI pass_commands(void *argument)
{
    Worker *worker = argument;
    char data[CHUNK_SIZE];
    DWORD written;
    int size;

    while ((size = recv(worker->connection, data, sizeof data, 0)) > 0)
        WriteFile(worker->commands.ours, data, size, &written, NULL);
    CloseHandle(worker->commands.ours);
    if (worker->process)
        TerminateProcess(worker->process, 0);
    return 0;
}

static DWORD WINAPI pass_replies(void *argument)
{
    Worker *worker = argument;
    Frame frame = {REPLIES};

    while (ReadFile(worker->replies.ours, frame.data, sizeof frame.data, &frame.size, NULL))
        send_after_log(worker, &frame);
    return 0;
}

static HANDLE start_thread(LPTHREAD_START_ROUTINE function, Worker *worker)
{
    return CreateThread(NULL, 0, function, worker, 0, NULL);
}

static void join(HANDLE thread)
{
    WaitForSingleObject(thread, INFINITE);
    CloseHandle(thread);
}

/* The heartbeat lets vblend tell a runtime that hangs from a link that has dropped. The exit status lets it tell
 * one that has crashed.
 */
static DWORD WINAPI look_after(void *argument)
{
    Worker *worker = argument;
    HANDLE commands = start_thread(pass_commands, worker);
    HANDLE replies = start_thread(pass_replies, worker);
    Frame last = {EXIT_STATUS, sizeof(DWORD)};

    for (DWORD waited = 0; WaitForSingleObject(replies, LOG_MILLISECONDS) == WAIT_TIMEOUT; waited += LOG_MILLISECONDS) {
        send_after_log(worker, NULL);
        EnterCriticalSection(&worker->sending);
        if (waited % HEARTBEAT_MILLISECONDS == 0 && !send_heartbeat(worker->connection) && worker->process)
            TerminateProcess(worker->process, 0); /* pass_commands may be waiting for it to read */
        LeaveCriticalSection(&worker->sending);
    }
    join(replies);
    if (worker->process) {
        WaitForSingleObject(worker->process, INFINITE);
        GetExitCodeProcess(worker->process, (DWORD *)last.data);
    }
    send_after_log(worker, &last);
    shutdown(worker->connection, SD_SEND);
    join(commands);

    closesocket(worker->connection);
    CloseHandle(worker->replies.ours);
    CloseHandle(worker->log.ours);
    if (worker->process)
        CloseHandle(worker->process);
    DeleteCriticalSection(&worker->sending);
    free(worker);
    InterlockedDecrement(&worker_count);
    return 0;
}

static Pipe make_pipe(BOOL we_read)
{
    HANDLE reading = NULL, writing = NULL;
    Pipe pipe;

    CreatePipe(&reading, &writing, NULL, PIPE_SIZE);
    pipe = we_read ? (Pipe){reading, writing} : (Pipe){writing, reading};
    SetHandleInformation(pipe.theirs, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    return pipe;
}

/* The process has no console, so that Ctrl-C in ours does not end it first, which would look like a crash. */
static void start_process(Worker *worker)
{
    wchar_t program[MAX_PATH], command[1024]; /* all that wsprintfW can write */
    const wchar_t *format = worker->dll[0] ? L"\"%s\" %s \"%s\"" : L"\"%s\" %s";
    PROCESS_INFORMATION started;
    STARTUPINFOW startup = {
        .cb = sizeof startup,
        .dwFlags = STARTF_USESTDHANDLES,
        .hStdInput = worker->commands.theirs,
        .hStdOutput = worker->replies.theirs,
        .hStdError = worker->log.theirs,
    };

    GetModuleFileNameW(NULL, program, ARRAYSIZE(program));
    wsprintfW(command, format, program, WORKER_OPTION, worker->dll);
    if (!CreateProcessW(program, command, NULL, NULL, TRUE, DETACHED_PROCESS, NULL, NULL, &startup, &started)) {
        fprintf(stderr, "This program could not start a copy of itself (error %lu).\n", GetLastError());
        exit(EXIT_FAILURE);
    }
    CloseHandle(started.hThread);
    worker->process = started.hProcess;
    CloseHandle(worker->commands.theirs);
    CloseHandle(worker->replies.theirs);
}

static DWORD WINAPI work(void *argument)
{
    Worker *worker = argument;

    worker->in_thread(worker->dll[0] ? worker->dll : NULL, worker->commands.theirs, worker->replies.theirs);
    return 0;
}

void start_worker(SOCKET connection, const wchar_t *dll, WorkInThread *in_thread)
{
    static HANDLE thread; /* of the latest worker that is one; two could not share the runtime's devices */
    Worker *worker = malloc(sizeof *worker);

    if (thread)
        join(thread);
    thread = NULL;
    *worker = (Worker){
        .connection = connection,
        .commands = make_pipe(FALSE),
        .replies = make_pipe(TRUE),
        .log = make_pipe(TRUE),
        .in_thread = in_thread,
    };
    wcscpy(worker->dll, dll);
    InitializeCriticalSection(&worker->sending);
    InterlockedIncrement(&worker_count);
    if (in_thread)
        thread = start_thread(work, worker);
    else
        start_process(worker);
    CloseHandle(worker->log.theirs);
    CloseHandle(start_thread(look_after, worker));
}
