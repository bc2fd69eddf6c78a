"""The default tear: how little the sheet stretches, and how its sound follows the crack."""

import wave
from typing import Any

import bpy
import numpy as np
from numpy.linalg import norm

from motionsmith.operators.common.calling import call
from motionsmith.operators.scene.geometry.meshes import attribute

from .playing import FPS
from .takes import Inputs, Table

FRAMES, SPAN = 60, 5  # loudness and speed are compared over spans of so many frames


def default_tear(inputs: Inputs) -> Table:
    context: Any = bpy.context
    call("motionsmith.tear_paper", frames=FRAMES, seed=inputs.seed)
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
    reach = [norm(np.ptp(points[0, row], axis=0)) if row.any() else 0 for row in parted]
    speeds = np.diff(np.array(reach)[SPAN - 1 :: SPAN], prepend=0)

    call("motionsmith.save_sound", filepath=str(path := inputs.scratch / "tear.wav"))
    with wave.open(str(path)) as file:
        count = file.getframerate() * FRAMES // FPS
        sound = np.frombuffer(file.readframes(count).ljust(2 * count, b"\0"), np.int16)
    loudness = sound.reshape(len(speeds), -1).std(1)

    yield ["Measure", "Value"]
    yield ["Edge strain on the worst frame, mean", f"{strains.mean(1).max():.3%}"]
    yield ["The same, 99th percentile", f"{np.percentile(strains, 99, axis=1).max():.2%}"]
    yield ["Depth below the table", f"{1000 * max(0, -points[..., 2].min()):.2f} mm"]
    yield [
        "Correlation of loudness with the crack's speed",
        f"{np.corrcoef(loudness, speeds)[0, 1]:.2f}",
    ]
