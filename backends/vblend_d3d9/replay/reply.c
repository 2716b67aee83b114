#include "reply.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unknwn.h>

#include "wire.h"

static char error[256];
static Bytes answers;
static Bytes vertices;

BOOL check_result(const char *method, HRESULT result)
{
    if (FAILED(result))
        set_error("%s failed with HRESULT 0x%08lX", method, result);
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

void send_reply(void)
{
    write_text(error);
    write_block(answers.data, answers.size);
    write_block(vertices.data, vertices.size);
    flush_output();

    error[0] = '\0';
    answers.size = 0;
    vertices.size = 0;
}

void release(void *object)
{
    IUnknown *unknown = object;

    if (unknown)
        unknown->lpVtbl->Release(unknown);
}
