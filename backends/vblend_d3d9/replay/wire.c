#include "wire.h"

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *input, *output;
static void (*clean_up_thread)(void); /* NULL if the pipes are those of the whole process */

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
void use_standard_pipes(void)
{
    int copy = _dup(_fileno(stdout));

    _setmode(copy, _O_BINARY);
    output = _fdopen(copy, "wb");
    _dup2(_fileno(stderr), _fileno(stdout));
    SetStdHandle(STD_OUTPUT_HANDLE, GetStdHandle(STD_ERROR_HANDLE));
    _setmode(_fileno(stdin), _O_BINARY);
    input = stdin;
}

void use_pipes(HANDLE commands, HANDLE replies, void (*clean_up)(void))
{
    input = _fdopen(_open_osfhandle((intptr_t)commands, _O_RDONLY | _O_BINARY), "rb");
    output = _fdopen(_open_osfhandle((intptr_t)replies, _O_WRONLY | _O_BINARY), "wb");
    clean_up_thread = clean_up;
}

_Noreturn void end_work(void)
{
    /* Not exit(), which would run the DLL's own clean-up, and that may hang. */
    if (!clean_up_thread)
        TerminateProcess(GetCurrentProcess(), 0);
    clean_up_thread();
    fclose(input);
    fclose(output);
    ExitThread(0);
}

void read_exactly(void *destination, size_t size)
{
    if (fread(destination, 1, size, input) != size)
        end_work();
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
