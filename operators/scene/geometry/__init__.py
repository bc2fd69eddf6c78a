"""Meshes, curves and materials."""
