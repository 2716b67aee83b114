/* A worker on another machine: its start, and the passing of bytes between its pipes and its connection. */
#pragma once

#include <winsock2.h>

#include "remote.h"

enum { HEARTBEAT_MILLISECONDS = 200, DLL_PATH_SIZE = 2 * MAX_PATH };

/* Tells vblend that the link is up, and is false if it is not. */
BOOL send_heartbeat(SOCKET connection);

/* Takes over the connection. `dll` is empty for the system's runtime.
 * Given `in_thread`, the worker is a thread of this process, and starts once the one before it has ended.
 */
void start_worker(SOCKET connection, const wchar_t *dll, WorkInThread *in_thread);

BOOL has_workers(void);
