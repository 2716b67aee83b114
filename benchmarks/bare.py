"""What a user would write in place of vblend: skinning of one fixed layout, which checks nothing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import wgpu
from numpy.typing import NDArray

Array = NDArray[Any]
VERTEX = np.dtype([("position", "<f4", 3), ("weights", "<f4", 3), ("indices", "u1", 4), ("normal", "<f4", 3)])
_CHUNK = 65536  # vertices
_WORKGROUP_SIZE = 64  # as in the shader
_OUTPUT_BYTES = 24  # of a vertex: its position and its normal

_SHADER = """
struct Vertex { x: f32, y: f32, z: f32, a: f32, b: f32, c: f32, indices: u32, nx: f32, ny: f32, nz: f32 }
@group(0) @binding(0) var<storage, read> palette: array<mat4x4f>;
@group(0) @binding(1) var<storage, read> vertices: array<Vertex>;
@group(0) @binding(2) var<storage, read_write> output: array<array<f32, 6>>;
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&vertices) { return; }
    let v = vertices[id.x];
    let m = palette[v.indices & 255u] * v.a + palette[(v.indices >> 8u) & 255u] * v.b
        + palette[(v.indices >> 16u) & 255u] * v.c + palette[v.indices >> 24u] * (1.0 - v.a - v.b - v.c);
    let p = m * vec4f(v.x, v.y, v.z, 1.0);
    let n = m * vec4f(v.nx, v.ny, v.nz, 0.0);
    output[id.x] = array(p.x, p.y, p.z, n.x, n.y, n.z);
}
"""


def einsum(vertices: Array, palette: Array, matrices_first: bool = False) -> None:
    """Skins in float64 as the rules write it, or more quickly by blending the matrices first.

    It works in chunks, or page faults on its 500 MB of temporary arrays would flatter vblend.
    """
    palette = palette.astype(np.float64)
    normal_palette = np.linalg.inv(palette[:, :3, :3]).swapaxes(1, 2)
    for chunk in np.array_split(vertices, len(vertices) // _CHUNK):
        stored, indices = chunk["weights"].astype(np.float64), chunk["indices"]
        weights = np.hstack([stored, 1 - stored.sum(1, keepdims=True)])
        points = np.hstack([chunk["position"], np.ones((len(chunk), 1))])
        normals = chunk["normal"].astype(np.float64)
        if matrices_first:
            blended = np.einsum("nk,nkij->nij", weights, palette[indices])
            np.einsum("ni,nij->nj", points, blended)
            np.einsum("ni,nij->nj", normals, blended[:, :3, :3])
        else:
            np.einsum("nk,nkj->nj", weights, np.einsum("ni,nkij->nkj", points, palette[indices]))
            np.einsum("nk,nkj->nj", weights, np.einsum("ni,nkij->nkj", normals, normal_palette[indices]))


def dispatcher(adapter: Any, vertices: Array, palette: Array) -> Callable[[], object]:
    """A function that uploads, dispatches and reads back. The pipeline and buffers are made beforehand."""
    device = adapter.request_device_sync()
    data = vertices.tobytes()
    usage = wgpu.BufferUsage.STORAGE | wgpu.BufferUsage.COPY_DST | wgpu.BufferUsage.COPY_SRC
    module = device.create_shader_module(code=_SHADER)
    pipeline = device.create_compute_pipeline(
        layout="auto", compute={"module": module, "entry_point": "main"}
    )
    sizes = palette.nbytes, len(data), _OUTPUT_BYTES * len(vertices)
    buffers = [device.create_buffer(size=size, usage=usage) for size in sizes]
    entries = [{"binding": index, "resource": {"buffer": buffer}} for index, buffer in enumerate(buffers)]
    group = device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)

    def dispatch() -> object:
        device.queue.write_buffer(buffers[0], 0, palette)
        device.queue.write_buffer(buffers[1], 0, data)
        encoder = device.create_command_encoder()
        work = encoder.begin_compute_pass()
        work.set_pipeline(pipeline)
        work.set_bind_group(0, group)
        work.dispatch_workgroups(math.ceil(len(vertices) / _WORKGROUP_SIZE))
        work.end()
        device.queue.submit([encoder.finish()])
        return device.queue.read_buffer(buffers[2])

    return dispatch
