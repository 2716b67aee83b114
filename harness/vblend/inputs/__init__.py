"""Users' files as cases: specs, scenes, vectors and glTF models."""
