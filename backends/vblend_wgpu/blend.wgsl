// Direct3D 9 fixed-function geometry blending, from raw device state and raw vertex and index buffers.
//
// `prepare` runs once for a draw: it decodes the layout and builds the palette. `blend` runs for each vertex.

// How a draw finds its vertices. `vertices` holds a window of each stream, and then the indices.
struct Fetch {
    index_bytes: u32,  // 2 or 4, or 0 with no indices
    first_index: u32,  // its place in `vertices`, in bytes
    base: u32,  // added to an index, with wrapping, to give a vertex of the window
    window: u32,  // how many vertices the window has
}

// The device as the application set it. Offsets and strides count 4-byte words.
struct Device {
    vertex_blend: u32,
    indexed: u32,
    tween_factor: f32,
    normalize_normals: u32,
    fvf: u32,  // 0 if `elements` holds a declaration
    element_count: u32,
    vertex_count: u32,  // of the draw, so one for each index if it has indices
    stage: u32,  // where the vertices are read
    fetch: Fetch,
    reach: vec4f,  // x is how far a later stage must see
    streams: array<vec2u, 16>,  // where the first vertex starts in `vertices`, and the stride
    elements: array<vec2u, 64>,  // D3DVERTEXELEMENT9, byte for byte
    // A D3DMATRIX is stored row by row and WGSL reads columns, so `matrix * v` here is Direct3D's `v * matrix`.
    view: mat4x4f,
    worlds: array<mat4x4f, 256>,
}

struct Field {
    first: u32,
    stride: u32,
    kind: u32,  // a D3DDECLTYPE; UNUSED if the layout lacks the field
    padding: u32,
}

// What `blend` needs to know of a draw.
struct Plan {
    fields: array<Field, 6>,
    fetch: Fetch,
    vertex_count: u32,
    weight_count: u32,
    indexed: u32,
    tweening: u32,
    tween_factor: f32,
    normalize_normals: u32,
    stage: u32,
    reach: f32,
}

// Transposed, so that `v * position` is a vec3 and takes three loads.
struct Slot {
    position: mat3x4f,
    normal: mat3x3f,
}

@group(0) @binding(0) var<storage, read> device: Device;
@group(0) @binding(1) var<storage, read_write> new_plan: Plan;
@group(0) @binding(2) var<storage, read_write> new_palette: array<Slot, 256>;

@group(0) @binding(3) var<uniform> plan: Plan;
@group(0) @binding(4) var<uniform> palette: array<Slot, 256>;
@group(0) @binding(5) var<storage, read> vertices: array<u32>;
@group(0) @binding(6) var<storage, read_write> output: array<f32>;  // all positions, then all normals

// The places in Plan.fields. The first four are the D3DDECLUSAGE, with usage index 0.
const POSITION = 0u;
const WEIGHTS = 1u;
const INDICES = 2u;
const NORMAL = 3u;
const POSITION1 = 4u;
const NORMAL1 = 5u;

const FLOAT1 = 0u;
const FLOAT3 = 2u;
const FLOAT4 = 3u;
const D3DCOLOR = 4u;
const UBYTE4 = 5u;
const UNUSED = 17u;

const DISABLE = 0u;
const TWEENING = 255u;

// The stages at which a vertex can be read. 0 is straight after blending.
const VERTEX_SHADER = 1u;
const LIT = 2u;
const FOGGED = 3u;
const CLIPPED = 4u;
const PROCESSED = 5u;

const VIEWPORT = 256.0;  // its width and height, in pixels

const FVF_HAS_W = 0x4000u;
const FVF_NORMAL = 0x10u;
const LASTBETA_UBYTE4 = 0x1000u;
const LASTBETA_D3DCOLOR = 0x8000u;

fn declare(field: u32, stream: u32, word: u32, kind: u32) {
    new_plan.fields[field] = Field(device.streams[stream].x + word, device.streams[stream].y, kind, 0u);
}

fn decode_fvf(fvf: u32) {
    declare(POSITION, 0u, 0u, FLOAT3);
    // The position code is a number, not bits. XYZBn has n slots, and a LASTBETA flag gives the last to the indices.
    let slots = (max(fvf & 0xEu, 4u) - 4u) / 2u;
    var index_kind = select(UNUSED, FLOAT1, slots == 5u);
    if slots > 0u && (fvf & LASTBETA_D3DCOLOR) != 0u { index_kind = D3DCOLOR; }
    if slots > 0u && (fvf & LASTBETA_UBYTE4) != 0u { index_kind = UBYTE4; }
    let weights = slots - u32(index_kind != UNUSED);
    if slots == 2u && index_kind == D3DCOLOR {  // as on Windows, against the documentation
        declare(WEIGHTS, 0u, 3u, D3DCOLOR);
        index_kind = UBYTE4;
    } else if weights > 0u {
        declare(WEIGHTS, 0u, 3u, FLOAT1 + weights - 1u);
    }
    declare(INDICES, 0u, 3u + weights, index_kind);
    if (fvf & FVF_NORMAL) != 0u { declare(NORMAL, 0u, 3u + slots + u32((fvf & FVF_HAS_W) != 0u), FLOAT3); }
}

fn decode_element(element: vec2u) {
    let usage = (element.y >> 16u) & 0xFFu;
    let usage_index = element.y >> 24u;
    var field = usage;
    if usage_index == 1u && (usage == POSITION || usage == NORMAL) {
        field = select(NORMAL1, POSITION1, usage == POSITION);
    } else if usage_index != 0u || usage > NORMAL {
        return;
    }
    declare(field, element.x & 0xFu, (element.x >> 16u) / 4u, element.y & 0xFFu);
}

// By cofactors, because WGSL gives `determinant` no error bound. A singular matrix stays as it is, since on Windows
// its normals do not vanish.
fn inverse_transpose(m: mat3x3f) -> mat3x3f {
    let cofactors = mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    let volume = dot(m[0], cofactors[0]);
    if volume == 0.0 { return m; }
    return mat3x3f(cofactors[0] / volume, cofactors[1] / volume, cofactors[2] / volume);
}

@compute @workgroup_size(64)
fn prepare(@builtin(global_invocation_id) id: vec3u) {
    var world_view = device.worlds[id.x];
    if device.stage != CLIPPED { world_view = device.view * world_view; }  // clip planes are in world space
    let rows = transpose(world_view);
    // With the last row taken out of the others, the inverse of the 3x3 is the upper part of the 4x4's.
    let last = rows[3].xyz / rows[3].w;
    let linear = mat3x3f(rows[0].xyz - rows[0].w * last, rows[1].xyz - rows[1].w * last, rows[2].xyz - rows[2].w * last);
    new_palette[id.x] = Slot(mat3x4f(rows[0], rows[1], rows[2]), inverse_transpose(linear));
    if id.x != 0u { return; }

    for (var field = 0u; field < 6u; field++) { declare(field, 0u, 0u, UNUSED); }
    if device.fvf != 0u { decode_fvf(device.fvf); }
    for (var index = 0u; index < device.element_count; index++) { decode_element(device.elements[index]); }
    let mode = device.vertex_blend;
    let index_kind = new_plan.fields[INDICES].kind;
    let has_indices = index_kind == UBYTE4 || index_kind == D3DCOLOR;
    new_plan.fetch = device.fetch;
    new_plan.vertex_count = device.vertex_count;
    new_plan.weight_count = select(0u, mode, mode <= 3u && new_plan.fields[WEIGHTS].kind != UNUSED);
    new_plan.indexed = u32(device.indexed != 0u && has_indices && mode != DISABLE && mode != TWEENING);
    new_plan.tweening = u32(mode == TWEENING);
    new_plan.tween_factor = device.tween_factor;
    new_plan.normalize_normals = device.normalize_normals;
    new_plan.stage = device.stage;
    new_plan.reach = device.reach.x;
}

// The vertex of the window that a row of the result comes from.
fn vertex_of(row: u32) -> u32 {
    if plan.fetch.index_bytes == 0u { return row; }
    let place = plan.fetch.first_index + row * plan.fetch.index_bytes;
    let stored = vertices[place / 4u];
    let index = select(stored, (stored >> (8u * (place % 4u))) & 0xFFFFu, plan.fetch.index_bytes == 2u);
    return index + plan.fetch.base;
}

fn word(field: Field, vertex: u32, component: u32) -> u32 {
    return vertices[field.first + vertex * field.stride + component];
}

fn three_words(field: Field, vertex: u32) -> vec3u {
    return vec3u(word(field, vertex, 0u), word(field, vertex, 1u), word(field, vertex, 2u));
}

// Only for words that hold floats. WGSL lets a bitcast to f32 flush a subnormal and change a NaN, and the bits of
// a colour or of four indices may be either.
fn float3(field: Field, vertex: u32) -> vec3f {
    return bitcast<vec3f>(three_words(field, vertex));
}

fn bytes(dword: u32) -> vec4u {
    return (vec4u(dword) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(0xFFu);
}

// A position or a normal, in model space.
fn vector(first: Field, second: Field, vertex: u32) -> vec3f {
    let start = float3(first, vertex);
    if plan.tweening == 0u || second.kind == UNUSED { return start; }
    return (1.0 - plan.tween_factor) * start + plan.tween_factor * float3(second, vertex);
}

// The stored weights that the mode reads, then the implied one, then zeros. Surplus slots may hold any bits.
fn weights_of(vertex: u32) -> vec4f {
    let field = plan.fields[WEIGHTS];
    let lanes = vec4u(0u, 1u, 2u, 3u);
    let is_read = lanes < vec4u(plan.weight_count);
    let words = three_words(field, vertex);
    var stored = vec4f(0.0);
    if field.kind <= FLOAT4 {
        stored = bitcast<vec4f>(select(vec4u(0u), vec4u(words, 0u), is_read & (lanes <= vec4u(field.kind))));
    } else if field.kind == D3DCOLOR {
        stored = vec4f(select(vec4u(0u), bytes(words.x).zyxw, is_read)) / 255.0;
    }
    return select(stored, vec4f(1.0 - (stored.x + stored.y + stored.z)), lanes == vec4u(plan.weight_count));
}

// The colour under a red, a green and a blue directional light, which lie along the camera's axes.
fn lit(normal: vec3f) -> vec3f {
    return saturate(max(normal, vec3f(0.0)) / plan.reach);
}

// The normal as lights see it: its colour when lit from one side, less that when lit from the other.
fn seen_by_lights(normal: vec3f) -> vec3f {
    return (lit(normal) - lit(-normal)) * plan.reach;
}

// The position as a later stage sees it. The three clip planes lie across the axes, so the distance from each is
// a coordinate as it stands.
fn seen_by_stage(position: vec3f) -> vec3f {
    if plan.stage == FOGGED {
        let fog = saturate((plan.reach - abs(position.z)) / plan.reach);
        return vec3f(position.xy, (1.0 - fog) * plan.reach);
    }
    if plan.stage == PROCESSED {
        let on_screen = (position / plan.reach + 1.0) * (VIEWPORT / 2.0);
        return (on_screen / (VIEWPORT / 2.0) - 1.0) * plan.reach;
    }
    return position;
}

fn store(index: u32, value: vec3f) {
    output[3u * index] = value.x;
    output[3u * index + 1u] = value.y;
    output[3u * index + 2u] = value.z;
}

@compute @workgroup_size(64)
fn blend(@builtin(global_invocation_id) id: vec3u) {
    let row = id.x;
    if row >= plan.vertex_count { return; }
    let vertex = vertex_of(row);
    if vertex >= plan.fetch.window { return; }
    let has_normal = plan.fields[NORMAL].kind != UNUSED;
    if plan.stage == VERTEX_SHADER {  // it passes the position and the normal through
        store(row, float3(plan.fields[POSITION], vertex));
        if has_normal { store(plan.vertex_count + row, float3(plan.fields[NORMAL], vertex)); }
        return;
    }
    var weights = vec4f(1.0, 0.0, 0.0, 0.0);
    if plan.weight_count != 0u { weights = weights_of(vertex); }
    var indices = vec4u(0u, 1u, 2u, 3u);
    if plan.indexed != 0u { indices = bytes(word(plan.fields[INDICES], vertex, 0u)); }

    let point = vec4f(vector(plan.fields[POSITION], plan.fields[POSITION1], vertex), 1.0);
    var direction = vec3f(0.0);
    if has_normal { direction = vector(plan.fields[NORMAL], plan.fields[NORMAL1], vertex); }
    var position = vec3f(0.0);
    var normal = vec3f(0.0);
    var lane = 0u;
    loop {  // tested at the end, which spares lavapipe a round with every lane masked
        let slot = palette[indices.x];
        position += weights.x * (point * slot.position);
        normal += weights.x * (direction * slot.normal);
        weights = weights.yzwx;
        indices = indices.yzwx;
        lane++;
        if lane > plan.weight_count { break; }
    }
    store(row, seen_by_stage(position));
    if !has_normal { return; }
    let has_length = any(normal != vec3f(0.0));
    normal = select(normal, normalize(normal), plan.normalize_normals != 0u && has_length);
    if plan.stage == LIT { normal = seen_by_lights(normal); }
    store(plan.vertex_count + row, normal);
}
