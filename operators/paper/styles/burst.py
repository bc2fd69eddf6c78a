"""Burst, by the user's object or by a ball that comes with the sheet."""

from dataclasses import replace
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import Object

from ....core.arrays import Vectors
from ....core.errors import MotionsmithError
from ....core.paper.burst import burst, usual_ball
from ....core.rigs.matrices import transformed
from ...scene import stored
from ...scene.geometry.meshes import points_of
from ...scene.playing.sources import movers
from ..bodies import frames_of, read_body
from ..handles import moving_handle
from ..job import Inputs, Job, Made
from ..mesh import triangulate
from ..surroundings import space_of


def start(job: Job, inputs: Inputs) -> Made:
    ball = None
    if inputs.projectile:
        body = _in_sheet(job, inputs.projectile)
    else:
        ball, body = _add_ball(job)

    def store(data: Any) -> None:
        data.projectile, data.ball = inputs.projectile or ball, ball

    tear = burst(job.outline, body, job.options, space_of(job), triangulate)
    return Made(tear, [ball] if ball else [], store)


def again(job: Job) -> Made:
    projectile = stored.of(job.sheet).tear.projectile
    if not (projectile and projectile.users_scene):
        raise MotionsmithError(f'The projectile of "{job.sheet.name}" was deleted: choose another')
    body = _in_sheet(job, projectile)
    return Made(
        burst(
            job.outline,
            body,
            replace(job.options, frames=len(job.frames)),
            space_of(job),
            triangulate,
        )
    )


def _in_sheet(job: Job, projectile: Object) -> Vectors:
    """For as long as it moves. The sheet may move too, and be what does the hitting."""
    if job.carrier and projectile in movers([job.carrier]):
        raise MotionsmithError(
            f'"{job.carrier.name}" moves with "{projectile.name}": choose another projectile'
        )
    frames = frames_of(projectile, job.frames, job.transaction.scene)
    body = read_body(projectile, frames, job.transaction, job.sheet)
    pairs = zip(body, job.to_sheet_on(frames), strict=True)
    return np.array([transformed(*pair) for pair in pairs], np.float32)


def _add_ball(job: Job) -> tuple[Object, Vectors]:
    radius, path = usual_ball(job.outline, len(job.frames))
    mesh: Any = job.transaction.created(bpy.data.meshes.new("Ball"), "Ball")
    sphere = bmesh.new()
    bmesh.ops.create_icosphere(sphere, subdivisions=5, radius=radius / job.paper.metres)
    sphere.to_mesh(mesh)
    sphere.free()
    mesh.shade_smooth()
    ball, played = moving_handle("Ball", path, job.frames, job, mesh)
    return ball, (points_of(mesh) * job.paper.metres + played[:, None]).astype(np.float32)
