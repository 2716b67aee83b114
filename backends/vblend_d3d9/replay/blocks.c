#include "blocks.h"

#include "reply.h"

/* Reads a block's number, and releases the block that had it. */
static IDirect3DStateBlock9 **read_new_block(Context *context)
{
    IDirect3DStateBlock9 **block = &context->blocks[read_word() % BLOCK_COUNT];

    release(*block);
    *block = NULL;
    return block;
}

static IDirect3DStateBlock9 *read_existing_block(Context *context)
{
    DWORD number = read_word() % BLOCK_COUNT;

    if (!context->blocks[number])
        set_error("there is no state block %lu", number);
    return context->blocks[number];
}

void begin_state_block(Context *context)
{
    context->recording = CALL(context->device, BeginStateBlock);
}

void end_state_block(Context *context)
{
    IDirect3DStateBlock9 **block = read_new_block(context);

    CALL(context->device, EndStateBlock, block);
    context->recording = FALSE;
}

void create_state_block(Context *context)
{
    D3DSTATEBLOCKTYPE type = read_word();
    IDirect3DStateBlock9 **block = read_new_block(context);

    CALL(context->device, CreateStateBlock, type, block);
}

void capture_state_block(Context *context)
{
    IDirect3DStateBlock9 *block = read_existing_block(context);

    CALL(block, Capture);
}

void apply_state_block(Context *context)
{
    IDirect3DStateBlock9 *block = read_existing_block(context);

    CALL(block, Apply);
}
