/* The read-back for a device with no float target or pixel shader. A texture matrix turns one generated coordinate
 * into a place on a texture whose colours count its texels.
 *
 * u crosses the texture once in a window, and v many times, so that one draw tells 8,192 places apart.
 *
 * The start of the window is in the matrix's last row, which a runtime may multiply by the vertex's w. So if that
 * w is not 1, the vertex is not in the next window, and it is given as NaN.
 */
#include <float.h>
#include <math.h>

#include "context.h"
#include "device.h"
#include "reply.h"
#include "search.h"

enum { SIDE = 256, LAPS = 32, NARROWING = 11 };

static void fill_ramp(Pixels pixels)
{
    for (DWORD v = 0; v < SIDE; v++) {
        for (DWORD u = 0; u < SIDE; u++)
            ((DWORD *)(pixels.bits + v * pixels.pitch))[u] = 0xff000000 | u << 16 | v << 8;
    }
}

static void open_ramp(Context *context)
{
    context->readback.resources = bind_new_texture(context, SIDE, fill_ramp);
}

static void close_ramp(Context *context)
{
    release_texture(context, context->readback.resources);
}

/* The colour is that of the last stage that is on. */
static void aim(Context *context, const DrawCall *call, int vector, int axis, Window window)
{
    Matrix matrix = {{{0}}};

    matrix.m[axis][0] = 1 / window.width;
    matrix.m[axis][1] = LAPS / window.width;
    matrix.m[3][0] = -window.low / window.width;
    matrix.m[3][1] = -window.low / window.width * LAPS;
    set_texture_matrix(context, call, vector, &matrix);
    CALL(context->device, SetTextureStageState, NORMAL_STAGE, D3DTSS_COLOROP,
         vector == NORMAL_STAGE ? D3DTOP_SELECTARG1 : D3DTOP_DISABLE);
}

static double read_place(const Spot *spot)
{
    double u = (spot->rgb[0] + 0.5) / SIDE;
    double v = (spot->rgb[1] + 0.5) / SIDE;

    if (!spot->drawn)
        return NAN;
    if (spot->rgb[0] == 0 || spot->rgb[0] == SIDE - 1)
        return -1;
    return (round(u * LAPS - v) + v) / LAPS;
}

/* In this window the last place of a float is four steps of the ramp, so the float that is nearest to what is read
 * is the number itself.
 */
static double finest(double component, double largest)
{
    (void)largest;
    return component ? ldexp(FLT_EPSILON, ilogb(component) + NARROWING) : 0;
}

static void read_ramp(Context *context, const Shots *shots)
{
    Gauge gauge = {cell_tile, D3DTA_TEXTURE, STAGE_COUNT, NARROWING, FALSE, aim, read_place, finest};

    search(context, shots, &gauge);
}

const Method ramp_method = {
    .coordinates = D3DTTFF_COUNT2, .open = open_ramp, .close = close_ramp, .read = read_ramp, .counts_points = TRUE,
};
