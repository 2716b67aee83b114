"""Skinned glTF models as cases."""
