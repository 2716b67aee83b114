"""vblend serve."""

from vblend.backend.serve import serve


def serve_backend(backend: str) -> bool:
    serve(backend)
    return True
