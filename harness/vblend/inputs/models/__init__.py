"""Skinned models, whatever their file format: how they are posed, and packed into draws."""
