/* The calls that bind vertex and index buffers, write into them, and ask for them. */
#pragma once

#include "context.h"

void set_stream_source(Context *context);
void set_indices(Context *context);
void write_vertices(Context *context);
void write_indices(Context *context);
void get_stream_source(Context *context);
void get_indices(Context *context);
