/* The calls that make and use state blocks. */
#pragma once

#include "context.h"

void begin_state_block(Context *context);
void end_state_block(Context *context);
void create_state_block(Context *context);
void capture_state_block(Context *context);
void apply_state_block(Context *context);
