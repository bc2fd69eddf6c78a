"""Drawing the overlay's sketch in a 3D view."""

from typing import Any, NamedTuple

import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..operators.overlay import Sketch

_LINE_WIDTH = 2.0  # pixels
_GHOSTS = "start", "end"
_COLOURS = {
    "path": (0.85, 0.85, 0.85, 0.9),
    "seam": (1.0, 0.8, 0.2, 1.0),
    "doubtful": (1.0, 0.1, 0.08, 1.0),
    "left": (0.25, 0.6, 1.0, 0.75),
    "right": (0.35, 0.85, 0.45, 0.75),
    "start": (0.35, 0.7, 1.0, 0.3),
    "end": (1.0, 0.75, 0.3, 0.3),
}


class Batch(NamedTuple):
    shader: Any
    shapes: Any
    kind: str
    is_lines: bool


def batches_of(sketch: Sketch) -> list[Batch]:
    batches = []
    for shapes, name, kinds in (
        ("TRIS", "UNIFORM_COLOR", sketch.triangles),
        ("LINES", "POLYLINE_UNIFORM_COLOR", sketch.lines),
    ):
        shader = gpu.shader.from_builtin(name)
        for kind in sorted(kinds, key=[*_COLOURS].index):
            if len(points := np.concatenate(kinds[kind]).astype(np.float32)):
                made = batch_for_shader(shader, shapes, {"pos": points})  # type: ignore[arg-type, dict-item]
                batches.append(Batch(shader, made, kind, shapes == "LINES"))
    return batches


def draw(batches: list[Batch]) -> None:
    """What lies on the floor would flicker in it, so only the ghosts go behind things."""
    gpu.state.blend_set("ALPHA")
    for shader, shapes, kind, is_lines in batches:
        gpu.state.depth_test_set("LESS" if kind in _GHOSTS else "NONE")
        gpu.state.face_culling_set("BACK" if kind in _GHOSTS and not is_lines else "NONE")
        shader.bind()
        shader.uniform_float("color", _COLOURS[kind])
        if is_lines:
            shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
            shader.uniform_float("lineWidth", _LINE_WIDTH * (1 + (kind == "doubtful")))
        shapes.draw(shader)
    gpu.state.face_culling_set("NONE")
    gpu.state.depth_test_set("NONE")
    gpu.state.blend_set("NONE")
