"""Turns failing cases into findings, by experiments on the backend. docs/diagnosis.md has the method."""
