#include "reply.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "address_space.h"
#include "api.h"
#include "wire.h"

static BOOL calls_are_of_case;
static BOOL device_lost;
static BOOL refused;
static char error[512];
static Bytes answers;
static Bytes vertices;
static Bytes layer_sizes;

void making_calls_of_case(BOOL of_case)
{
    calls_are_of_case = of_case;
}

BOOL check_result(const char *method, HRESULT result)
{
    if (FAILED(result) && !has_error()) {
        refused = calls_are_of_case;
        set_error("%s failed with HRESULT 0x%08lX%s", method, result,
                  refused ? "" : " (vblend made that call itself, to set up a device or to read it back)");
    }
    if (IS_LOSS(result))
        set_device_lost();
    return SUCCEEDED(result);
}

BOOL has_error(void)
{
    return error[0] != '\0';
}

void set_error(const char *format, ...)
{
    va_list arguments;

    if (has_error())
        return;
    va_start(arguments, format);
    vsnprintf(error, sizeof error, format, arguments);
    va_end(arguments);
}

void explain_if_service(void)
{
    /* Microsoft's page does not promise this function before Vista, so it is not imported. */
    BOOL (WINAPI *get_session)(DWORD, DWORD *) =
        (void *)GetProcAddress(GetModuleHandleA("kernel32.dll"), "ProcessIdToSessionId");
    DWORD session;
    size_t length = strlen(error);

    if (LOBYTE(GetVersion()) < 6 || !get_session) /* before Vista, the first user who logs on is in session 0 too */
        return;
    if (has_error() && get_session(GetCurrentProcessId(), &session) && session == 0)
        snprintf(error + length, sizeof error - length,
                 "; vblend is running in session 0, as a Windows service does, and Direct3D gives no device there. "
                 "Start it, or the CI agent, from the desktop of a user who is logged on");
}

const char *forgive_error(void)
{
    static char forgiven[sizeof error];

    strcpy(forgiven, error);
    error[0] = '\0';
    refused = FALSE;
    return forgiven;
}

void set_device_lost(void)
{
    device_lost = TRUE;
}

BOOL is_device_lost(void)
{
    return device_lost;
}

void add_answer(const void *data, size_t size)
{
    void *added = extend(&answers, size);

    memcpy(added, data, size);
}

Vertex *add_vertices(size_t count)
{
    size_t size = count * sizeof(Vertex);
    Vertex *added = extend(&vertices, size);

    memset(added, 0xff, size); /* a float with every bit set is a NaN */
    return added;
}

void add_layer_size(DWORD count)
{
    DWORD *added = extend(&layer_sizes, sizeof count);

    *added = count;
}

void send_reply(void)
{
    AddressSpace in_use = address_space_in_use();

    write_word(device_lost);
    write_word(refused);
    write_text(error);
    write_block(answers.data, answers.size);
    write_block(vertices.data, vertices.size);
    write_block(layer_sizes.data, layer_sizes.size);
    write_word(in_use.mapped);
    write_word(in_use.allocated);
    write_word(address_space_size());
    flush_output();

    device_lost = refused = FALSE;
    error[0] = '\0';
    answers.size = 0;
    vertices.size = 0;
    layer_sizes.size = 0;
}

void release(void *object)
{
    IUnknown *unknown = object;

    if (unknown)
        unknown->lpVtbl->Release(unknown);
}
