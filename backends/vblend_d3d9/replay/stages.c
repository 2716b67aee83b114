#include "stages.h"

#include <math.h>
#include <string.h>

#include "canvas.h"
#include "reply.h"

enum {
    AXES = 3,
    BATCH = CELL_COUNT / AXES, /* vertices; none takes more than a cell for each axis */
    HALVINGS = 11,             /* of a range of twice the reach, whose middle is then within reach / 2,048 */
    CLIP_VOLUME = 64,          /* in reaches, as one coordinate of a vertex may lie far beyond the reach */
};

/* Reads `count` vertices from number `first` into `vertices`. */
typedef void ReadBatch(Canvas *canvas, DWORD first, DWORD count, float reach, Vertex *vertices);

static void read_batches(Readback *readback, const DrawCall *call, float reach, DWORD colour, ReadBatch *read_batch)
{
    Canvas canvas = open_canvas(readback, colour);

    for (DWORD done = 0; done < call->primitives && !has_error(); done += BATCH) {
        DWORD count = min(BATCH, call->primitives - done);

        read_batch(&canvas, call->start + done, count, reach, add_vertices(count));
    }
    close_canvas(&canvas);
}

static void paint_vertices(Canvas *canvas, DWORD first, DWORD count)
{
    for (DWORD i = 0; i < count; i++)
        paint_vertex(canvas, first + i);
}

static D3DMATRIX current_view(IDirect3DDevice9 *device)
{
    D3DMATRIX view = {0};

    CALL(device, GetTransform, D3DTS_VIEW, &view);
    return view;
}

/* Fits the cube of this half-width around the camera into the clipping volume. */
static D3DMATRIX cube_projection(float half_width)
{
    float scale = 1 / half_width;

    return (D3DMATRIX){{{
        scale, 0,     0,         0,
        0,     scale, 0,         0,
        0,     0,     scale / 2, 0,
        0,     0,     0.5f,      1,
    }}};
}

/* Lighting */

/* The unit vector in world space that the view turns along an axis of the camera. It is at right angles to the
 * view's other two columns.
 */
static D3DVECTOR camera_axis(const D3DMATRIX *view, int axis)
{
    int next = (axis + 1) % AXES;
    int last = (axis + 2) % AXES;
    double cross[AXES];
    double along = 0;
    double length;

    for (int row = 0; row < AXES; row++) {
        const float *one = view->m[(row + 1) % AXES];
        const float *other = view->m[(row + 2) % AXES];

        cross[row] = (double)one[next] * other[last] - (double)other[next] * one[last];
        along += cross[row] * view->m[row][axis];
    }
    if (along == 0 || !isfinite(along))
        return (D3DVECTOR){0, 0, 1}; /* no normal is defined under such a view, but a light needs a direction */
    length = copysign(hypot(hypot(cross[0], cross[1]), cross[2]), along);
    return (D3DVECTOR){cross[0] / length, cross[1] / length, cross[2] / length};
}

/* A red, a green and a blue light, which light the normals that point to this side, 1 or -1, of x, y and z. */
static void set_lights(IDirect3DDevice9 *device, float side, float strength)
{
    D3DMATRIX view = current_view(device);

    for (int axis = 0; axis < AXES; axis++) {
        D3DVECTOR towards = camera_axis(&view, axis);
        float rgb[AXES] = {0};
        D3DLIGHT9 light = {.Type = D3DLIGHT_DIRECTIONAL};

        rgb[axis] = strength;
        light.Diffuse = (D3DCOLORVALUE){rgb[0], rgb[1], rgb[2], 0};
        light.Direction = (D3DVECTOR){-side * towards.x, -side * towards.y, -side * towards.z};
        CALL(device, SetLight, axis, &light);
        CALL(device, LightEnable, axis, TRUE);
    }
}

static void light_batch(Canvas *canvas, DWORD first, DWORD count, float reach, Vertex *vertices)
{
    Cell cells[CELL_COUNT];

    set_lights(canvas->readback->device, 1, 1 / reach);
    paint_vertices(canvas, first, count);
    set_lights(canvas->readback->device, -1, 1 / reach);
    paint_vertices(canvas, first, count);
    read_canvas(canvas, cells);
    for (DWORD i = 0; i < count; i++) {
        const Cell *positive = &cells[i];
        const Cell *negative = &cells[count + i];

        if (!positive->drawn || !negative->drawn)
            continue;
        for (int axis = 0; axis < AXES; axis++)
            vertices[i].normal[axis] = (positive->rgb[axis] - negative->rgb[axis]) * reach;
    }
}

void read_lit(Readback *readback, const DrawCall *call, float reach)
{
    IDirect3DDevice9 *device = readback->device;
    D3DMATERIAL9 white = {.Diffuse = {1, 1, 1, 1}};
    DWORD lighting = TRUE;

    CALL(device, GetRenderState, D3DRS_LIGHTING, &lighting);
    CALL(device, SetRenderState, D3DRS_LIGHTING, TRUE);
    CALL(device, SetRenderState, D3DRS_COLORVERTEX, FALSE);
    CALL(device, SetMaterial, &white);
    read_batches(readback, call, reach, D3DTA_DIFFUSE, light_batch);
    for (int axis = 0; axis < AXES; axis++)
        CALL(device, LightEnable, axis, FALSE);
    CALL(device, SetRenderState, D3DRS_COLORVERTEX, TRUE);
    CALL(device, SetRenderState, D3DRS_LIGHTING, lighting);
}

/* Fog */

static void fog_batch(Canvas *canvas, DWORD first, DWORD count, float reach, Vertex *vertices)
{
    Cell cells[CELL_COUNT];

    paint_vertices(canvas, first, count);
    read_canvas(canvas, cells);
    for (DWORD i = 0; i < count; i++) {
        if (cells[i].drawn)
            vertices[i].position[2] = cells[i].rgb[0] * reach;
    }
}

/* White fog on a black point, from the default start of 0. */
void read_fogged(Readback *readback, const DrawCall *call, float reach)
{
    IDirect3DDevice9 *device = readback->device;
    DWORD end;

    memcpy(&end, &reach, sizeof end);
    CALL(device, SetRenderState, D3DRS_FOGCOLOR, 0xffffff);
    CALL(device, SetRenderState, D3DRS_FOGEND, end);
    CALL(device, SetRenderState, D3DRS_FOGVERTEXMODE, D3DFOG_LINEAR);
    CALL(device, SetRenderState, D3DRS_FOGENABLE, TRUE);
    read_batches(readback, call, reach, D3DTA_TFACTOR, fog_batch);
    CALL(device, SetRenderState, D3DRS_FOGENABLE, FALSE);
    CALL(device, SetRenderState, D3DRS_FOGVERTEXMODE, D3DFOG_NONE);
}

/* A user clip plane */

/* Moves each coordinate by `step`, towards the side of it on which the plane finds the vertex. */
static void halve_ranges(Canvas *canvas, DWORD first, DWORD count, float step, Vertex *vertices)
{
    Cell cells[CELL_COUNT];

    for (DWORD i = 0; i < count; i++) {
        for (int axis = 0; axis < AXES; axis++) {
            float plane[4] = {0, 0, 0, -vertices[i].position[axis]};

            plane[axis] = 1;
            CALL(canvas->readback->device, SetClipPlane, 0, plane);
            paint_vertex(canvas, first + i);
        }
    }
    read_canvas(canvas, cells);
    for (DWORD i = 0; i < count; i++) {
        for (int axis = 0; axis < AXES; axis++)
            vertices[i].position[axis] += cells[AXES * i + axis].drawn ? step : -step;
    }
}

static void clip_batch(Canvas *canvas, DWORD first, DWORD count, float reach, Vertex *vertices)
{
    IDirect3DDevice9 *device = canvas->readback->device;
    Cell unclipped[CELL_COUNT];

    paint_vertices(canvas, first, count);
    read_canvas(canvas, unclipped);
    for (DWORD i = 0; i < count; i++)
        memset(vertices[i].position, 0, sizeof vertices[i].position);
    CALL(device, SetRenderState, D3DRS_CLIPPLANEENABLE, D3DCLIPPLANE0);
    for (int halving = 1; halving <= HALVINGS; halving++)
        halve_ranges(canvas, first, count, ldexpf(reach, -halving), vertices);
    CALL(device, SetRenderState, D3DRS_CLIPPLANEENABLE, 0);
    for (DWORD i = 0; i < count; i++) {
        if (unclipped[i].drawn)
            continue;
        for (int axis = 0; axis < AXES; axis++)
            vertices[i].position[axis] = NAN;
    }
}

/* The largest coordinate in camera space of a point whose coordinates in world space are within `reach`. */
static float camera_reach(const D3DMATRIX *view, float reach)
{
    float largest = 0;

    for (int axis = 0; axis < AXES; axis++) {
        float gain = fabsf(view->m[0][axis]) + fabsf(view->m[1][axis]) + fabsf(view->m[2][axis]);

        largest = fmaxf(largest, gain * reach + fabsf(view->m[3][axis]));
    }
    return largest;
}

/* A runtime may take the plane into clip space, so the projection must have an inverse. */
void read_clipped(Readback *readback, const DrawCall *call, float reach)
{
    D3DMATRIX view = current_view(readback->device);
    D3DMATRIX projection = cube_projection(CLIP_VOLUME * camera_reach(&view, reach));

    CALL(readback->device, SetTransform, D3DTS_PROJECTION, &projection);
    read_batches(readback, call, reach, D3DTA_TFACTOR, clip_batch);
    CALL(readback->device, SetTransform, D3DTS_PROJECTION, &project_to_middle);
}

/* ProcessVertices */

typedef struct {
    float x, y, z, rhw;
} ScreenVertex;

/* Undoes the viewport `whole_target`, the division by w, and cube_projection. */
static void unproject(const ScreenVertex *screen, float reach, float position[AXES])
{
    double scale = (double)reach / screen->rhw;

    position[0] = (2.0 * screen->x / TARGET_SIDE - 1) * scale;
    position[1] = (1 - 2.0 * screen->y / TARGET_SIDE) * scale;
    position[2] = (2.0 * screen->z - 1) * scale;
}

void read_processed(Readback *readback, const DrawCall *call, float reach, BOOL mixed_device)
{
    IDirect3DDevice9 *device = readback->device;
    D3DMATRIX projection = cube_projection(reach);
    DWORD count = call->primitives;
    DWORD usage = D3DUSAGE_DONOTCLIP | (mixed_device ? D3DUSAGE_SOFTWAREPROCESSING : 0);
    IDirect3DVertexBuffer9 *output = NULL;
    ScreenVertex *screen;

    collect_sheets(&readback->sheets);
    CALL(device, CreateVertexBuffer, count * sizeof *screen, usage, D3DFVF_XYZRHW, D3DPOOL_SYSTEMMEM, &output, NULL);
    CALL(device, SetViewport, &whole_target);
    CALL(device, SetTransform, D3DTS_PROJECTION, &projection);
    CALL(device, SetRenderState, D3DRS_CLIPPING, FALSE);
    CALL(device, ProcessVertices, call->start, 0, count, output, NULL, 0);
    CALL(device, SetRenderState, D3DRS_CLIPPING, TRUE);
    CALL(device, SetTransform, D3DTS_PROJECTION, &project_to_middle);
    if (CALL(output, Lock, 0, 0, (void **)&screen, D3DLOCK_READONLY)) {
        Vertex *vertices = add_vertices(count);

        for (DWORD i = 0; i < count; i++)
            unproject(&screen[i], reach, vertices[i].position);
        CALL(output, Unlock);
    }
    release(output);
}
