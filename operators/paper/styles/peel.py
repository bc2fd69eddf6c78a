"""Peeled. Each strip has an empty for its handle, and may have a curve or an object to reveal."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats, Vectors
from ....core.errors import MotionsmithError
from ....core.paper import fit_guide
from ....core.paper.options import Flap
from ....core.paper.peel import PEELING_TIME, Strip, peel, usual_handle
from ....core.paper.strips import Lane, free_lane
from ....core.rigs.matrices import transformed
from ...scene import stored
from ..bodies import read_body
from ..handles import key_grip, lets_go, moving_handle, read_matrices, with_time_to_fall
from ..job import Inputs, Job, Made, drawn
from ..mesh import triangulate
from ..surroundings import space_of


def start(job: Job, inputs: Inputs) -> Made:
    width = job.options.width
    lane = _lane(job, inputs.curve, inputs.reveal, width)
    handle, path = _add_handle(job, lane or Lane.usual(job.outline, width), job.frames, 0)
    strip = Strip(path, lane, width, lets_go(handle, job.frames))
    tear = peel(job.outline, [strip], job.options, space_of(job), triangulate)
    return Made(tear, [handle], lambda data: _store(data, handle, inputs, 0.0))


def again(job: Job) -> Made:
    rows = _rows(job)
    job = with_time_to_fall(handles := [row.handle for row in rows], job)
    paths = read_matrices(handles, job)[..., :3, 3]
    strips = [
        Strip(
            path, _lane(job, row.curve, row.reveal, width), width, lets_go(row.handle, job.frames)
        )
        for row, path in zip(rows, paths.swapaxes(0, 1), strict=True)
        for width in [row.width or job.options.width]
    ]
    return Made(peel(job.outline, strips, job.options, space_of(job), triangulate))


def add_strip(job: Job, inputs: Inputs, width: float, frames: Floats) -> Object:
    """Its handle, which is in the scene and stored at once. The sheet has yet to be updated."""
    data, wanted = stored.for_writing(job.sheet).tear, width or job.options.width
    if not (lane := _lane(job, inputs.curve, inputs.reveal, wanted)):
        lane = free_lane(job.outline, wanted, again(job).tear.sheet)
        width = lane.width
    handle, _ = _add_handle(job, lane, frames, len(data.strips))
    handle.matrix_parent_inverse = job.edits.applied.T.tolist()
    job.sheet.users_collection[0].objects.link(handle)
    _store(data, handle, inputs, width)
    job.transaction.on_failure(lambda: data.strips.remove(len(data.strips) - 1))
    return handle


def _rows(job: Job) -> list[Any]:
    """Deleting a handle takes its strip away."""
    if rows := [r for r in stored.of(job.sheet).tear.strips if r.handle and r.handle.users_scene]:
        return rows
    raise MotionsmithError(
        f'The handles of "{job.sheet.name}" were deleted: use Tear Paper to start again'
    )


def _lane(job: Job, curve: Object | None, reveal: Object | None, width: float) -> Lane | None:
    if curve and curve.users_scene:
        guide = fit_guide(job.outline, drawn(curve, np.linalg.pinv(job.world), job.paper.metres))
        return Lane.of(job.outline, guide, width, tapers=False)
    if reveal and reveal.users_scene:
        shown = read_body(reveal, job.frames[-1:], job.transaction, job.sheet)[0]
        shown = transformed(shown, job.to_sheet_on(job.frames[-1:])[0])
        if shown[:, 2].min() > 1e-4 * job.outline.scale:
            job.transaction.notes.append(
                f'"{reveal.name}" is before the sheet\'s face, not behind it'
            )
        return Lane.over(job.outline, shown, width)
    return None


def _add_handle(job: Job, lane: Lane, frames: Floats, number: int) -> tuple[Object, Vectors]:
    options = replace(job.options, frames=len(frames))
    path = usual_handle(lane, options, options.seed + number)
    handle, played = moving_handle("Strip Handle", path, frames, job)
    key_grip(handle, frames[int(PEELING_TIME * len(frames))] if options.flap is Flap.HANG else None)
    return handle, played


def _store(data: Any, handle: Object, inputs: Inputs, width: float) -> None:
    row = data.strips.add()
    row.handle, row.curve, row.reveal, row.width = handle, inputs.curve, inputs.reveal, width
