/* Reads back what a device's vertex stage made of each vertex, by one of three methods. What they share is here.
 *
 * Two texture stages generate the camera-space position and normal. The projection puts every vertex in the middle
 * of the viewport. The stencil buffer counts what is drawn on each pixel, and lets only the one through whose
 * number is asked for.
 *
 * Between a case's calls, the states that this relies on always have the same values. So a state block of the case
 * holds those values too, and nothing has to be set again after Apply.
 */
#pragma once

#include "canvas.h"
#include "draw_call.h"

enum { POSITION_STAGE, NORMAL_STAGE, STAGE_COUNT };

/* Draws that each show one vertex of a call. */
typedef struct {
    const DrawCall *call;
    DWORD count;
    /* Each of these is drawn alone. With NULL, shot n makes the whole call and keeps its nth point. */
    const DWORD *vertices;
} Shots;

/* Only `read` is required. */
typedef struct {
    DWORD coordinates; /* the D3DTSS_TEXTURETRANSFORMFLAGS of the stages; D3DTTFF_DISABLE if none are generated */
    void (*open)(Context *);
    void (*close)(Context *);
    /* Adds a vertex to the reply for each shot, at the latest in `collect`. */
    void (*read)(Context *, const Shots *);
    void (*collect)(Context *);
    /* With TRUE, lets draws go to the back buffer until it is called with FALSE. */
    void (*yield_target)(Context *, BOOL);
    BOOL counts_points; /* with the stencil buffer. A method that moves them out of sight cannot. */
} Method;

typedef struct {
    const Method *method;
    void *resources; /* the method's own */
    Canvas canvas;
} Readback;

extern const Method float_method, ramp_method, zoom_method;
extern const Matrix project_to_middle;

void open_readback(Context *context, const Method *method);
void collect_readback(Context *context);
void close_readback(Context *context);
/* Undoes bind_new_texture. */
void release_texture(Context *context, void *texture);

/* Texture generation is on, except under the vertex shader and for ProcessVertices. */
void generate_coordinates(Context *context, BOOL on);

/* Between these two, a triangle is drawn as three points, and the matrices below may be changed. */
void begin_reading(Context *context, const DrawCall *call);
void end_reading(Context *context, const DrawCall *call);
void set_projection(Context *context, const DrawCall *call, const Matrix *projection);
void set_texture_matrix(Context *context, const DrawCall *call, DWORD stage, const Matrix *matrix);
void shoot(Context *context, const Shots *shots, DWORD shot);

void read_shots(Context *context, const Shots *shots);
/* Makes the call through each projection, into a small tile. The x and y of each vertex that it adds are those of
 * the pixel that is drawn nearest to the tile's aim.
 */
void locate(Context *context, const DrawCall *call, const Matrix *projections, DWORD count);
/* Makes the call once for each of `count` layers. Layer n keeps the nth point, or line, on each pixel. Only the
 * float method has this.
 */
void read_in_layers(Context *context, const DrawCall *call, DWORD count, const Matrix *projection);

/* These read the points of a DrawPrimitive as a later stage sees them. docs/protocol.md says what each must give,
 * and what `reach` is. Each adds a vertex to the reply for each point, with NaN where the stage sees nothing.
 */
void read_lit(Context *context, const DrawCall *call, float reach);
void read_fogged(Context *context, const DrawCall *call, float reach);
void read_clipped(Context *context, const DrawCall *call, float reach);
void read_processed(Context *context, const DrawCall *call, float reach);
