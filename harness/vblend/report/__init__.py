"""Turns results into text and pictures, for people and for CI systems. Nothing here asks a backend."""
