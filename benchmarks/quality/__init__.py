"""How good the results are, as Blender plays them: `python -m benchmarks.quality --help`."""
