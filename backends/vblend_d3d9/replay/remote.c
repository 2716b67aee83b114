/* This process only keeps in touch with vblend, so that it outlives a runtime that crashes or hangs. It always has
 * one connection waiting. When vblend takes that one, it is handed to a new worker, and another is made.
 *
 * All of it must run on Windows XP. tests/backends/test_imports.py lists the functions that it may import.
 */
#include "worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#define TEXT_OF(word) #word
#define QUOTED(macro) TEXT_OF(macro)

enum { LINE_SIZE = 256, RETRY_MILLISECONDS = 1000, MOST_RETRIES = 600 };

typedef struct {
    char host[LINE_SIZE];
    unsigned short port;
    char token[LINE_SIZE];
} Destination;

/* With no arguments, as after a double click, this asks for them. */
static BOOL read_destination(int argc, wchar_t **argv, Destination *destination)
{
    char line[LINE_SIZE] = "";

    if (argc == 3) {
        snprintf(line, sizeof line, "%ls %ls", argv[1], argv[2]);
    } else if (argc == 1) {
        fprintf(stderr, "Type the address and the token that `vblend run --listen` has printed: ");
        fgets(line, sizeof line, stdin);
    }
    return sscanf(line, " %255[^: ]:%hu %255s", destination->host, &destination->port, destination->token) == 3;
}

/* Returns 0, or the error of Windows Sockets. */
static int open_connection(const Destination *destination, SOCKET *connection)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(destination->port)};
    const struct hostent *host = gethostbyname(destination->host);
    const BOOL on = TRUE;
    int error;

    if (!host)
        return WSAGetLastError();
    memcpy(&address.sin_addr, host->h_addr, sizeof address.sin_addr);
    *connection = socket(AF_INET, SOCK_STREAM, 0);
    SetHandleInformation((HANDLE)*connection, HANDLE_FLAG_INHERIT, 0);
    setsockopt(*connection, IPPROTO_TCP, TCP_NODELAY, (const char *)&on, sizeof on);
    if (connect(*connection, (struct sockaddr *)&address, sizeof address) == 0)
        return 0;
    error = WSAGetLastError();
    closesocket(*connection);
    return error;
}

/* Waits for a line, and is false if the link drops first. Only a heartbeat would notice that it has. */
static BOOL receive_line(SOCKET connection, char line[LINE_SIZE])
{
    struct timeval heartbeat = {0, 1000 * HEARTBEAT_MILLISECONDS};

    for (int length = 0; length < LINE_SIZE;) {
        fd_set readable = {1, {connection}};

        if (select(0, &readable, NULL, NULL, &heartbeat) == 0) {
            if (!send_heartbeat(connection))
                return FALSE;
        } else if (recv(connection, &line[length], 1, 0) != 1) {
            return FALSE;
        } else if (line[length++] == '\n') {
            line[length - 1] = '\0';
            return TRUE;
        }
    }
    return FALSE;
}

/* Is true if vblend takes us, and false if it does not answer. If it refuses us, the program ends. */
static BOOL greet(SOCKET connection, const Destination *destination)
{
    char line[2 * LINE_SIZE];
    int length = snprintf(line, sizeof line, "%s %s\n", destination->token, QUOTED(PROGRAM_NAME));

    if (send(connection, line, length, 0) != length || !receive_line(connection, line))
        return FALSE;
    if (line[0]) {
        for (char *letter = line; *letter; letter++)
            *letter = *letter < ' ' ? '?' : *letter;
        fprintf(stderr, "vblend has refused this program: %s.\n", line);
        exit(EXIT_FAILURE);
    }
    return TRUE;
}

/* vblend asks for a worker with a line that names the DLL, or is empty for the system's. The DLL must lie beside this
 * program, so vblend cannot make it load one from elsewhere. A runtime looks for its settings in the current folder.
 */
static BOOL await_request(SOCKET connection, wchar_t dll[DLL_PATH_SIZE])
{
    char name[LINE_SIZE];
    wchar_t *after_folder;

    if (!receive_line(connection, name) || strpbrk(name, "\\/:\""))
        return FALSE;
    dll[0] = L'\0';
    if (name[0]) {
        GetModuleFileNameW(NULL, dll, MAX_PATH);
        after_folder = wcsrchr(dll, L'\\') + 1;
        *after_folder = L'\0';
        SetCurrentDirectoryW(dll);
        MultiByteToWideChar(CP_UTF8, 0, name, -1, after_folder, LINE_SIZE);
    }
    return TRUE;
}

int serve_vblend(int argc, wchar_t **argv, WorkInThread *work_in_thread)
{
    Destination destination;
    BOOL was_taken = FALSE;
    WSADATA sockets;

    if (!read_destination(argc, argv, &destination)) {
        fprintf(stderr, "This program needs the address and the token that `vblend run --listen` prints, as in\n"
                        "    %s.exe 192.168.1.5:4000 k7f3m2q9x4ta\n", QUOTED(PROGRAM_NAME));
        return EXIT_FAILURE;
    }
    WSAStartup(MAKEWORD(2, 2), &sockets);
    for (int retries = 0; retries < MOST_RETRIES; retries++) {
        wchar_t dll[DLL_PATH_SIZE];
        SOCKET connection = INVALID_SOCKET;
        int error = open_connection(&destination, &connection);

        if (error && !was_taken) {
            fprintf(stderr, "Nothing answers at %s:%u (socket error %d). Is vblend listening there, and does the firewall "
                            "of its machine allow that?\n", destination.host, destination.port, error);
            return EXIT_FAILURE;
        }
        if (error == WSAECONNREFUSED && !has_workers()) {
            fprintf(stderr, "vblend has ended.\n");
            return EXIT_SUCCESS;
        }
        if (!error && greet(connection, &destination)) {
            if (!was_taken)
                fprintf(stderr, "Connected. vblend shows the progress and the results.\n");
            was_taken = TRUE;
            retries = 0;
            if (await_request(connection, dll)) {
                /* A debugger would not follow us into another process. */
                start_worker(connection, dll, IsDebuggerPresent() ? work_in_thread : NULL);
                continue;
            }
        }
        if (!error)
            closesocket(connection);
        Sleep(RETRY_MILLISECONDS);
    }
    fprintf(stderr, "vblend does not answer at %s:%u.\n", destination.host, destination.port);
    return EXIT_FAILURE;
}
