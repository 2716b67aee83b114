/* The devices that cases run on.
 *
 * Making a device is slow, so one of each kind is shared between cases, and what a case has changed on it is put
 * back before the next. If the runtime refuses that, the device is replaced. A case may ask for a new device
 * instead, or for the spare one of its kind, which is shared in the same way. sharing.py says which cases do.
 */
#pragma once

#include "api.h"
#include "readback.h"
#include "wire.h"

/* In the order of DEVICE_KINDS in wire.py. */
typedef enum { HARDWARE_DEVICE, SOFTWARE_DEVICE, MIXED_DEVICE, DEVICE_KIND_COUNT } DeviceKind;
/* In the order of Sharing in wire.py. */
typedef enum { SHARED_DEVICE, SPARE_DEVICE, NEW_DEVICE } Sharing;

enum { RENDER_STATE_COUNT = 256, TRANSFORM_COUNT = 512, STREAM_COUNT = 16, BLOCK_COUNT = 256 };

/* What a case has changed on a shared device, with the values from before. */
typedef struct {
    BOOL render_state_saved[RENDER_STATE_COUNT];
    DWORD render_states[RENDER_STATE_COUNT];
    BOOL transform_saved[TRANSFORM_COUNT];
    Matrix transforms[TRANSFORM_COUNT];
    BOOL stream_bound[STREAM_COUNT];
    BOOL indices_bound;
    BOOL shader_bound;
    BOOL processing_switched;
    BOOL needs_new_device; /* a change cannot be undone */
} Changes;

/* A device, with all that belongs to it. */
struct Context {
    DeviceKind kind;
    BOOL shared;
    HWND window;
    Device *device;
    BOOL has_stencil;
    ApiState api;
    Readback readback;
    Changes changes;
    BOOL recording;
    BOOL reset_failed; /* which leaves the device lost, whatever the cause was */
    struct {
        BOOL exists;
        Block handle;
    } blocks[BLOCK_COUNT];
    Bytes buffers; /* a pointer for each buffer that the case has made */
};

/* Returns a context in its default state. If its device could not be made, the case has an error. */
Context *begin_case(DeviceKind kind, Sharing sharing, const Method *method);
/* Sends the reply. Unless the case has an error, its state stays set, so that a vertex can still be located.
 * If the device was lost, every device is released, so that the case can be tried again on a new one.
 */
void end_case(Context *context);
/* Releases every device, and forgets any case that has not ended. */
void close_all_contexts(void);

/* In blocks.c. */
void delete_block(Context *context, DWORD number);
void stop_recording(Context *context); /* a case may end while it records a block */

/* Call these before changing the state. */
void save_render_state(Context *context, DWORD state);
void save_transform(Context *context, DWORD state);
