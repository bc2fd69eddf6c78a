"""Where a new sheet is put, and the floor and the gravity that a sheet has round it."""

import math

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core import series, vector
from ...core.arrays import Floats, Vectors
from ...core.errors import MotionsmithError
from ...core.paper import A4, Style
from ...core.paper.space import Space
from ...core.rigs.matrices import transformed
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene.units import frame_rate, metres_per_unit
from ..scene.view import sheet_spot
from .bodies import frames_of, read_body
from .job import Inputs, Job
from .sheets import is_torn

_HEIGHTS = {
    Style.AIR: 0.55,
    Style.PEEL: 0.45,
    Style.BURST: 0.2,
}  # metres, of an upright one's middle
_ROUND_A_HOLE, _ROUND_A_TITLE = 2.0, 2.1  # a new sheet's least size, against the object's
_GAP, _OFF_THE_WALL = 0.001, 0.05  # metres
_MOST_HITS = 50  # of things that are no floor


def home_of(
    context: Context, style: Style, inputs: Inputs, frames: Floats, transaction: Transaction
) -> Floats:
    """The world matrix of a new A4 sheet."""
    not_none(context.view_layer).update()
    metre = 1 / metres_per_unit(transaction.scene)
    if inputs.projectile:
        return _across(inputs.projectile, frames, metre, transaction)
    if inputs.reveal and not inputs.curve:
        return _before(inputs.reveal, frames, metre, transaction)
    # It has to stay beneath a curve.
    home = Matrix.Translation(sheet_spot(context, only_up=bool(inputs.curve))[:])
    if style in _HEIGHTS and not inputs.curve:
        home @= Matrix.Translation((0, 0, _HEIGHTS[style] * metre)) @ Matrix.Rotation(
            math.pi / 2, 4, "X"
        )
    return np.array(home)


def space_of(job: Job, over: Vectors | None = None) -> Space:
    """On the last frame. The floor lies under the sheet, or under that point of its space."""
    to_sheet, scene = job.to_sheet_on(job.frames[-1:])[0], job.transaction.scene
    to_world, gap = np.linalg.pinv(to_sheet), _GAP / job.paper.metres
    corners = transformed(vector.from_planar(job.outline.points), to_world)
    before = vector.from_planar(job.outline.points.mean(), _OFF_THE_WALL * job.outline.scale)
    start = transformed((before if over is None else over)[None], to_world)[0]
    lowest = min(corners[:, 2].min(), start[2])
    floor = 0.0 if lowest > -gap else lowest - np.ptp(corners, axis=0).max()
    depsgraph, origin = bpy.context.evaluated_depsgraph_get(), start + gap * vector.Z
    for _ in range(_MOST_HITS):
        is_hit, at, _, _, obj, _ = scene.ray_cast(depsgraph, origin.tolist(), (0, 0, -1))
        if not (is_hit and obj):
            break
        if not (is_torn(obj) or obj.find_armature() or obj == job.source):
            floor = at[2]
            break
        origin = np.array(at) - gap * vector.Z
    up = vector.unit(to_sheet[:3, 2])
    spot = transformed(np.array([[start[0], start[1], floor + 0.3 * gap]]), to_sheet)[0]
    return Space(frame_rate(scene), up, float(spot @ up))


def _across(projectile: Object, frames: Floats, metre: float, transaction: Transaction) -> Floats:
    """Half-way along its path, facing where it goes, and large enough."""
    for span in frames, frames_of(projectile, frames, transaction.scene):
        body = read_body(projectile, span, transaction, None).astype(float)
        path = (body.min(1) + body.max(1)) / 2
        gone = np.r_[0, vector.length(np.diff(path, axis=0)).cumsum()]
        if gone[-1] > _GAP * metre:
            break
    else:
        raise MotionsmithError(f'"{projectile.name}" does not move: key its place')
    farthest = vector.length(path - path[0]).argmax()
    moment = float(np.interp(gone[farthest] / 2, gone, np.arange(len(gone))))
    frame = min(int(moment), len(path) - 2)
    ahead = vector.unit(path[frame + 1] - path[frame])
    there = series.at(path, np.array([moment]))[0]
    # A long one, such as an arm, has to start with its tip before the sheet.
    first, last = (body[[0, farthest]] @ ahead).max(1)
    there += ahead * max(first + 0.4 * (last - first) - there @ ahead, 0) * (last > first)
    return _fitted(_facing(ahead), body[frame] - path[frame] + there, _ROUND_A_HOLE, metre, 0.0)


def _before(reveal: Object, frames: Floats, metre: float, transaction: Transaction) -> Floats:
    """Over the side that it shows most of, which for text is its face."""
    body = read_body(reveal, frames[-1:], transaction, None)[0].astype(float)
    own = vector.unit(np.array(reveal.matrix_world)[:3, :3].T)
    normal = own[(np.ptp(body @ own.T, axis=0) * (1.2, 1, 0.8)).argmin()]
    is_text = abs(normal @ own[2]) > 0.9
    axes = (
        own
        if is_text and np.linalg.det(own) > 0.99
        else _facing(normal * (np.sign(normal @ (0.3, -1, 0.5)) or 1))
    )
    return _fitted(axes, body, _ROUND_A_TITLE, metre, 1.0)


def _facing(normal: Vectors) -> Vectors:
    """Rows: its X, its Y, which is as upright as can be, and its Z."""
    up = vector.Z if abs(normal[2]) < 0.95 else vector.Y
    right = vector.unit(vector.cross(up, normal))
    return np.array([right, vector.cross(normal, right), normal])


def _fitted(axes: Vectors, points: Vectors, margin: float, metre: float, front: float) -> Floats:
    """Round the points' middle, or with `front` at 1 just before them."""
    seen = points @ axes.T
    sizes, middle = np.ptp(seen, axis=0), (seen.min(0) + seen.max(0)) / 2
    paper = np.array([np.ptp(A4.points.real), np.ptp(A4.points.imag)]) * metre
    scale = max(1, *(margin * sizes[:2] / paper))
    middle[2] += front * (sizes[2] / 2 + _GAP * metre * scale)
    home = np.eye(4)
    home[:3] = np.column_stack([*(axes * scale), middle @ axes])
    return home
