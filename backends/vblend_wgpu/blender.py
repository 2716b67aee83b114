"""The shader's pipelines and buffers, made once and used for every draw."""

import math
from importlib.resources import files
from typing import Any

PALETTE_SIZE, MAX_STREAMS, MAX_ELEMENTS = 256, 16, 64
# Far inside the limits of 128 MiB a binding and 65,535 workgroups of 64.
MAX_VERTICES = 1 << 18
_MAX_VERTEX_BYTES = 32 << 20
_MAX_INDEX_BYTES = 4 * MAX_VERTICES
_WORKGROUP = 64
_VECTOR_BYTES = 12
_OUTPUT_BYTES = 2 * _VECTOR_BYTES * MAX_VERTICES  # positions and normals
# The sizes of the shader's structures. A Device has 16 words, its streams and elements, and its matrices.
_DEVICE_BYTES = 64 + 8 * MAX_STREAMS + 8 * MAX_ELEMENTS + 64 * (1 + PALETTE_SIZE)
_PLAN_BYTES, _SLOT_BYTES = 144, 96
_OVERREAD = 16  # the shader reads three words of any field


class Blender:
    def __init__(self, gpu: Any) -> None:
        import wgpu  # only in the child process that runs the backend

        self._gpu = gpu
        module = gpu.create_shader_module(code=files("vblend_wgpu").joinpath("blend.wgsl").read_text("utf-8"))
        self._prepare, self._blend = (
            gpu.create_compute_pipeline(layout="auto", compute={"module": module, "entry_point": name})
            for name in ("prepare", "blend")
        )
        use = wgpu.BufferUsage
        self._device = gpu.create_buffer(size=_DEVICE_BYTES, usage=use.STORAGE | use.COPY_DST)
        self._plan = gpu.create_buffer(size=_PLAN_BYTES, usage=use.STORAGE | use.UNIFORM)
        self._palette = gpu.create_buffer(size=PALETTE_SIZE * _SLOT_BYTES, usage=use.STORAGE | use.UNIFORM)
        self._vertices = gpu.create_buffer(
            size=_MAX_VERTEX_BYTES + _MAX_INDEX_BYTES + _OVERREAD, usage=use.STORAGE | use.COPY_DST
        )
        self._output = gpu.create_buffer(size=_OUTPUT_BYTES, usage=use.STORAGE | use.COPY_SRC | use.COPY_DST)
        self._read_back = gpu.create_buffer(size=_OUTPUT_BYTES, usage=use.MAP_READ | use.COPY_DST)
        self._prepare_group = self._bind(self._prepare, 0, self._device, self._plan, self._palette)
        self._blend_group = self._bind(
            self._blend, 3, self._plan, self._palette, self._vertices, self._output
        )

    def _bind(self, pipeline: Any, first: int, *buffers: Any) -> Any:
        entries = [
            {"binding": binding, "resource": {"buffer": buffer}}
            for binding, buffer in enumerate(buffers, first)
        ]
        return self._gpu.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)

    def loss(self) -> str | None:
        """What wgpu says of the device if it is lost, and otherwise None.

        wgpu-py only logs a loss, so this tries a write that nothing else can make fail.
        """
        import wgpu

        try:
            self._gpu.queue.write_buffer(self._device, 0, bytes(4))  # each draw writes this buffer anew
        except wgpu.GPUError as error:
            return " ".join(str(error).split())
        return None

    def capacity(self, stride: int, size: int) -> int:
        """The most vertices that one call of `run` takes, given their stride and size over all streams."""
        if stride == 0:
            return MAX_VERTICES
        return min(MAX_VERTICES, 1 + (_MAX_VERTEX_BYTES - size) // stride)

    def run(self, device: bytes, parts: list[memoryview], count: int, normals: bool) -> list[bytes]:
        """The positions, and the normals if asked for. `parts`, vertices and indices, are laid end to end."""
        gpu, part_size = self._gpu, _VECTOR_BYTES * count
        size = 2 * part_size if normals else part_size
        gpu.queue.write_buffer(self._device, 0, device)
        place = 0
        for part in filter(len, parts):
            gpu.queue.write_buffer(self._vertices, place, part)
            place += len(part)
        encoder = gpu.create_command_encoder()
        # A vertex that the shader fails to write must not show the result of the last draw.
        encoder.clear_buffer(self._output, 0, size)
        work = encoder.begin_compute_pass()
        for pipeline, group, items in (
            (self._prepare, self._prepare_group, PALETTE_SIZE),
            (self._blend, self._blend_group, count),
        ):
            work.set_pipeline(pipeline)
            work.set_bind_group(0, group)
            work.dispatch_workgroups(math.ceil(items / _WORKGROUP))
        work.end()
        encoder.copy_buffer_to_buffer(self._output, 0, self._read_back, 0, size)
        gpu.queue.submit([encoder.finish()])
        self._read_back.map_sync("READ_NOSYNC", 0, size)
        try:
            mapped = self._read_back.read_mapped(0, size, copy=False)
            return [bytes(mapped[first : first + part_size]) for first in range(0, size, part_size)]
        finally:
            self._read_back.unmap()
