/* The pipes to the Python half of the backend, where wire.py is the other end.
 *
 * A word is 32 bits, little-endian. A block is a word that gives its size, and then that many bytes.
 */
#pragma once

#include "types.h"

typedef struct {
    char *data;
    size_t size;
    size_t capacity;
} Bytes;

/* Makes `bytes` longer by `size`, and returns the new part. */
void *extend(Bytes *bytes, size_t size);

/* Call one of these two before the DLL is loaded. With the first, the process ends when its input does. With the
 * second, the calling thread does, after it has called `clean_up` and closed the pipes.
 */
void use_standard_pipes(void);
void use_pipes(HANDLE commands, HANDLE replies, void (*clean_up)(void));

/* Ends the process or the thread, as the end of the input does. */
_Noreturn void end_work(void);

void read_exactly(void *destination, size_t size);
DWORD read_word(void);
float read_float(void);
Matrix read_matrix(void);
/* The caller frees the data. */
Bytes read_block(void);
/* Fills a structure of words, and returns the block that follows it. */
Bytes read_with_block(void *words, size_t size);

void write_word(DWORD word);
void write_block(const void *data, DWORD size);
void write_text(const char *text);
void flush_output(void);
