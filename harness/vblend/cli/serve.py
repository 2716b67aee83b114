"""vblend serve."""

from vblend.protocol.serve import serve


def serve_backend(backend: str) -> bool:
    serve(backend)
    return True
