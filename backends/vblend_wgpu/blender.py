"""The shader's pipelines and buffers, made once and used for every draw."""

from importlib.resources import files
from typing import Any

# Far inside the limits of 128 MiB a binding and 65,535 workgroups of 64.
_MAX_VERTICES = 1 << 18
_MAX_VERTEX_BYTES = 32 << 20
_DEVICE_BYTES = 32 + 16 * 8 + 64 * 8 + 257 * 64
_PLAN_BYTES, _PALETTE_BYTES, _GROUP = 128, 256 * 96, 64
_OVERREAD = 16  # the shader reads three words of any field


class Blender:
    def __init__(self, adapter: Any) -> None:
        import wgpu  # only in the child process that runs the backend

        self._gpu = gpu = adapter.request_device_sync()
        module = gpu.create_shader_module(code=files("vblend_wgpu").joinpath("blend.wgsl").read_text("utf-8"))
        self._prepare, self._blend = (
            gpu.create_compute_pipeline(layout="auto", compute={"module": module, "entry_point": name})
            for name in ("prepare", "blend")
        )
        use = wgpu.BufferUsage
        self._device = gpu.create_buffer(size=_DEVICE_BYTES, usage=use.STORAGE | use.COPY_DST)
        self._plan = gpu.create_buffer(size=_PLAN_BYTES, usage=use.STORAGE | use.UNIFORM)
        self._palette = gpu.create_buffer(size=_PALETTE_BYTES, usage=use.STORAGE)
        self._vertices = gpu.create_buffer(
            size=_MAX_VERTEX_BYTES + _OVERREAD, usage=use.STORAGE | use.COPY_DST
        )
        self._output = gpu.create_buffer(
            size=24 * _MAX_VERTICES, usage=use.STORAGE | use.COPY_SRC | use.COPY_DST
        )
        self._read_back = gpu.create_buffer(size=24 * _MAX_VERTICES, usage=use.MAP_READ | use.COPY_DST)
        self._prepare_group = self._bind(self._prepare, 0, self._device, self._plan, self._palette)
        self._blend_group = self._bind(
            self._blend, 3, self._plan, self._palette, self._vertices, self._output
        )

    def _bind(self, pipeline: Any, first: int, *buffers: Any) -> Any:
        entries = [
            {"binding": at, "resource": {"buffer": buffer}} for at, buffer in enumerate(buffers, first)
        ]
        return self._gpu.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)

    def capacity(self, vertex_bytes: int) -> int:
        """The most vertices of one run."""
        return min(_MAX_VERTICES, _MAX_VERTEX_BYTES // vertex_bytes)

    def run(self, device: bytes, streams: list[memoryview], count: int, normals: bool) -> list[bytes]:
        """The positions, and the normals if asked for. `streams` are laid end to end."""
        gpu, size, place = self._gpu, 12 * count * (1 + normals), 0
        gpu.queue.write_buffer(self._device, 0, device)
        for stream in streams:
            gpu.queue.write_buffer(self._vertices, place, stream)
            place += len(stream)
        encoder = gpu.create_command_encoder()
        encoder.clear_buffer(
            self._output, 0, size
        )  # or a vertex that is never written would show the last draw's
        work = encoder.begin_compute_pass()
        for pipeline, group, items in (
            (self._prepare, self._prepare_group, 256),
            (self._blend, self._blend_group, count),
        ):
            work.set_pipeline(pipeline)
            work.set_bind_group(0, group)
            work.dispatch_workgroups(-(-items // _GROUP))
        work.end()
        encoder.copy_buffer_to_buffer(self._output, 0, self._read_back, 0, size)
        gpu.queue.submit([encoder.finish()])
        self._read_back.map_sync("READ_NOSYNC", 0, size)
        try:
            mapped = self._read_back.read_mapped(0, size, copy=False)
            return [bytes(mapped[first : first + 12 * count]) for first in range(0, size, 12 * count)]
        finally:
            self._read_back.unmap()
