"""Runs cases on a backend and gives each a verdict."""
