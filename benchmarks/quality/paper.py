"""Each style: how little the sheet stretches, and how its sound follows the crack."""

import wave
from typing import Any

import bpy
import numpy as np
from numpy.linalg import norm

from motionsmith.core.paper import Style
from motionsmith.operators.common.calling import call
from motionsmith.operators.scene.geometry.meshes import attribute

from .playing import FPS
from .takes import Inputs, Table

FRAMES, SPAN = 60, 5  # loudness and speed are compared over spans of so many frames


def default_tear(inputs: Inputs) -> Table:
    yield [
        "Style",
        "Mean edge strain",
        "99th percentile",
        "Loudness with speed",
        "Vertices",
        ".blend",
    ]
    for style in Style:
        yield [style.value.title(), *_measured(style.value, inputs), *_size(style.value, inputs)]


def _size(style: str, inputs: Inputs) -> list[str]:
    context: Any = bpy.context
    call("motionsmith.tear_paper", style=style, seed=inputs.seed)
    call(
        "wm.save_as_mainfile",
        filepath=str(path := inputs.scratch / "tear.blend"),
        compress=False,
        copy=True,
    )
    return [f"{len(context.object.data.vertices):,}", f"{path.stat().st_size / 1e6:.1f} MB"]


def _measured(style: str, inputs: Inputs) -> list[str]:
    context: Any = bpy.context
    call("motionsmith.tear_paper", frames=FRAMES, seed=inputs.seed, style=style, thickness=0)
    sheet, shapes = context.object, []
    for frame in range(1, FRAMES + 1):
        context.scene.frame_set(frame)
        shapes.append(
            attribute(sheet.evaluated_get(context.view_layer.depsgraph).data.vertices, "co", 3)
        )
    points, edges = np.array(shapes), np.array([edge.vertices for edge in sheet.data.edges])
    lengths = norm(points[:, edges[:, 0]] - points[:, edges[:, 1]], axis=-1)
    strains = abs(lengths / lengths[0] - 1)

    # The crack has passed the vertices that began in one place and have parted.
    _, first, twin = np.unique(points[0].round(7), True, True, axis=0)
    parted = norm(points - points[:, first[twin.ravel()]], axis=-1) > 1e-6
    reach = parted.sum(1)
    speeds = np.diff(np.array(reach)[SPAN - 1 :: SPAN], prepend=0)

    call("motionsmith.save_sound", filepath=str(path := inputs.scratch / "tear.wav"))
    with wave.open(str(path)) as file:
        count = file.getframerate() * FRAMES // FPS
        sound = np.frombuffer(file.readframes(count).ljust(2 * count, b"\0"), np.int16)
    loudness = sound.reshape(len(speeds), -1).std(1)

    worst = strains.mean(1).max(), np.percentile(strains, 99, axis=1).max()
    return [f"{worst[0]:.3%}", f"{worst[1]:.2%}", f"{np.corrcoef(loudness, speeds)[0, 1]:.2f}"]
