"""Tearing paper against simulating cloth, and the size of the file."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
import harness  # type: ignore[import-not-found]  # beside this script

ops: Any = bpy.ops
context: Any = bpy.context

FRAMES, CLOTH_STEPS = 120, 5
MOST_MEGABYTES = 25


def megabytes() -> float:
    """Uncompressed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tear.blend")
        ops.wm.save_as_mainfile(filepath=str(path), compress=False, copy=True)
        return path.stat().st_size / 1e6


def cloth_step(vertices: int) -> float:
    """Seconds for a frame of a sheet that hangs from one edge, at the default settings."""
    ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    side = int(vertices**0.5)
    ops.mesh.primitive_grid_add(x_subdivisions=side - 1, y_subdivisions=side - 1, size=0.25)
    sheet = context.object
    held = sheet.vertex_groups.new()
    held.add(range(side), 1, "REPLACE")
    sheet.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = held.name
    context.scene.frame_set(1)
    frames = range(2, 2 + CLOTH_STEPS)
    taken = harness.seconds(lambda: [context.scene.frame_set(frame) for frame in frames])
    fallen = sheet.evaluated_get(context.evaluated_depsgraph_get()).data.vertices[-1].co.z
    assert fallen < 0, "the cloth was not simulated"
    return float(taken / CLOTH_STEPS)


def benchmark() -> bool:
    # The whole operator, with its meshing, shape keys and sound, shared among the frames.
    ours = harness.seconds(lambda: ops.motionsmith.tear_paper(frames=FRAMES)) / FRAMES
    vertices, size = len(context.object.data.vertices), megabytes()
    label = f"a frame of the tear / a frame of cloth, {vertices:,} vertices"
    fast = harness.compare(label, ours, cloth_step(vertices), limit=0.1)
    small = size < MOST_MEGABYTES
    print(f"{'ok' if small else 'MISS':4} the .blend: {size:.1f} MB (limit {MOST_MEGABYTES})")
    return fast and small


if __name__ == "__main__":
    harness.run(benchmark)
