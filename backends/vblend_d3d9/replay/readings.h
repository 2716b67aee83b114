/* The command that draws. It names a draw call, and one of the ways to read it back. */
#pragma once

#include "context.h"

void draw_and_read(Context *context);
