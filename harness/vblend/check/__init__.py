"""The validator: whether draws and models meet the preconditions of blending, and specs are consistent."""
