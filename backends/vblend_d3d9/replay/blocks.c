/* The commands that make and use state blocks. */
#include "commands.h"
#include "reply.h"

/* Before Direct3D 9, a block is a number that the device's own methods take. */
#if API == 9
#define USE_BLOCK(context, method, block) CALL(block, method)
#define DELETE_BLOCK(context, block) release(block)
#else
#define USE_BLOCK(context, method, block) CALL((context)->device, method##StateBlock, block)
#define DELETE_BLOCK(context, block) (context)->device->lpVtbl->DeleteStateBlock((context)->device, block)
#endif

void delete_block(Context *context, DWORD number)
{
    if (context->blocks[number].exists)
        DELETE_BLOCK(context, context->blocks[number].handle);
    context->blocks[number].exists = FALSE;
}

/* Reads a block's number, and deletes the block that had it. */
static DWORD read_new_block(Context *context)
{
    DWORD number = read_word() % BLOCK_COUNT;

    delete_block(context, number);
    return number;
}

static Block read_existing_block(Context *context)
{
    DWORD number = read_word() % BLOCK_COUNT;

    if (!context->blocks[number].exists)
        set_error("there is no state block %lu", number);
    return context->blocks[number].handle;
}

static void begin_state_block(Context *context)
{
    context->recording = CALL(context->device, BeginStateBlock);
}

static void end_state_block(Context *context)
{
    DWORD number = read_new_block(context);

    context->blocks[number].exists = CALL(context->device, EndStateBlock, &context->blocks[number].handle);
    context->recording = FALSE;
}

void stop_recording(Context *context)
{
    Block block;

    if (!context->recording)
        return;
    if (SUCCEEDED(context->device->lpVtbl->EndStateBlock(context->device, &block)))
        DELETE_BLOCK(context, block);
    else
        context->changes.needs_new_device = TRUE;
    context->recording = FALSE;
}

static void create_state_block(Context *context)
{
    D3DSTATEBLOCKTYPE type = read_word();
    DWORD number = read_new_block(context);

    context->blocks[number].exists = CALL(context->device, CreateStateBlock, type, &context->blocks[number].handle);
}

static void capture_state_block(Context *context)
{
    Block block = read_existing_block(context);

    USE_BLOCK(context, Capture, block);
}

static void apply_state_block(Context *context)
{
    Block block = read_existing_block(context);

    USE_BLOCK(context, Apply, block);
}

const Command block_commands[] = {
    {"BeginStateBlock", begin_state_block},
    {"EndStateBlock", end_state_block},
    {"CreateStateBlock", create_state_block},
    {"Capture", capture_state_block},
    {"Apply", apply_state_block},
    {NULL},
};
