#include "wire.h"

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *output;

void *extend(Bytes *bytes, size_t size)
{
    size_t old_size = bytes->size;

    bytes->size += size;
    if (bytes->size > bytes->capacity) {
        bytes->capacity = 2 * bytes->size;
        bytes->data = realloc(bytes->data, bytes->capacity);
        if (!bytes->data)
            abort();
    }
    return bytes->data + old_size;
}

/* A DLL may print. So our output moves to a copy of standard output, and what the DLL prints goes to the log. */
void open_pipes(void)
{
    int copy = _dup(_fileno(stdout));

    _setmode(copy, _O_BINARY);
    output = _fdopen(copy, "wb");
    _dup2(_fileno(stderr), _fileno(stdout));
    SetStdHandle(STD_OUTPUT_HANDLE, GetStdHandle(STD_ERROR_HANDLE));
    _setmode(_fileno(stdin), _O_BINARY);
}

void read_exactly(void *destination, size_t size)
{
    size_t received = fread(destination, 1, size, stdin);

    /* Not exit(), which would run the DLL's own clean-up, and that may hang. */
    if (received != size)
        TerminateProcess(GetCurrentProcess(), 0);
}

DWORD read_word(void)
{
    DWORD word;

    read_exactly(&word, sizeof word);
    return word;
}

float read_float(void)
{
    float number;

    read_exactly(&number, sizeof number);
    return number;
}

Matrix read_matrix(void)
{
    Matrix matrix;

    read_exactly(&matrix, sizeof matrix);
    return matrix;
}

Bytes read_block(void)
{
    Bytes block = {0};
    DWORD size = read_word();

    extend(&block, size);
    read_exactly(block.data, size);
    return block;
}

Bytes read_with_block(void *words, size_t size)
{
    read_exactly(words, size);
    return read_block();
}

void write_word(DWORD word)
{
    fwrite(&word, sizeof word, 1, output);
}

void write_block(const void *data, DWORD size)
{
    write_word(size);
    fwrite(data, 1, size, output);
}

void write_text(const char *text)
{
    write_block(text, strlen(text));
}

void flush_output(void)
{
    fflush(output);
}
