/* The program as the user starts it on another machine. remote.py and vblend's protocol/link.py are the other end. */
#pragma once

#include <windows.h>

/* The first argument of a worker, which is a copy of this program that takes its commands from standard input. */
#define WORKER_OPTION L"--worker"

/* Does a worker's job in the calling thread, on these two pipes. `dll` is NULL for the system's runtime. */
typedef void WorkInThread(const wchar_t *dll, HANDLE commands, HANDLE replies);

/* Connects to vblend, and starts a worker whenever that asks for one. Returns the exit status of the program. */
int serve_vblend(int argc, wchar_t **argv, WorkInThread *work_in_thread);
