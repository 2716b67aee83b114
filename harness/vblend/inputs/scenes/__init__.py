"""Scenes: Direct3D calls as people write them in YAML."""
