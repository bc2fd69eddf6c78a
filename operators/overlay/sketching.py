"""Reading what an armature plays, as lines and triangles in the world."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Mask, Vectors
from ...core.contact.trail import find_trail
from ...core.rigs.matrices import transformed
from ..common.not_none import not_none
from ..common.recent import now_and_then
from ..common.transaction import Transaction
from ..retarget import Played, SourceReader
from ..scene import freshness, stored
from ..scene.geometry.meshes import evaluated_mesh, points_of, skin_of, triangles_of
from ..scene.judging import is_doubtful
from ..scene.nla.listing import playing_strips
from ..scene.playing.sources import Stack, frame_range
from ..scene.playing.stepping import Stepper
from ..scene.units import frame_rate, metres_per_unit
from ..transitions import seam_spans, seams_of

_PART_TIME, _MARGIN_TIME = 6.0, 1.0  # seconds that are read at once, and more to judge their ends


@dataclass
class Sketch:
    """In Blender's units. Lines are pairs of points, and triangles are threes."""

    lines: dict[str, list[Vectors]] = field(default_factory=dict)  # by what they show
    triangles: dict[str, list[Vectors]] = field(default_factory=dict)


def fingerprint(obj: Object) -> object:
    """It changes when the sketch would."""
    data = stored.of(obj)
    played = now_and_then(("overlay", obj.session_uid), lambda: freshness.of_object(obj))
    return obj.name, played, data.chosen_seam, data.last_bake.made_from, len(playing_strips(obj))


def sketch(name: str, into: Sketch) -> Iterator[None]:
    """A part at a time. Nothing of Blender's is held in between, since the user works on."""
    first, last = frame_range(bpy.data.objects[name], Stack()) or (0, -1)
    step = round(_PART_TIME * frame_rate(not_none(bpy.context.scene)))
    _add_ghosts(bpy.data.objects[name], into)
    for start in range(math.ceil(first), math.floor(last), step):
        yield
        _add_trail(bpy.data.objects[name], (start, min(start + step, last)), (first, last), into)


def _add_trail(
    obj: Object, part: tuple[float, float], whole: tuple[float, float], into: Sketch
) -> None:
    with Transaction(only_looks=True) as transaction:
        margin = round(_MARGIN_TIME * frame_rate(transaction.scene))
        played = Played(
            Stack(), (max(part[0] - margin, whole[0]), min(part[1] + margin, whole[1])), None
        )
        build = SourceReader(obj, [played], transaction).build(
            played, None, obj.matrix_world.is_negative
        )
        frames, metres = played.frames, metres_per_unit(transaction.scene)
    seams, spans = np.zeros(len(frames), bool), seam_spans(obj)
    for start, end, _ in filter(None, spans):
        seams |= (frames >= start) & (frames < end)
    trail = find_trail(not_none(build.motion), build.anatomy, seams)
    kinds = np.where(seams, "seam", "path").astype(object)
    doubtful = trail.doubtful | _beyond_library(obj, frames)
    for seam, span in zip(seams_of(obj), spans, strict=True):
        # A seam that the panel marks is in doubt as a whole, if no frame of it stands out.
        within = (frames >= span[0]) & (frames < span[1]) if span else seams & False
        doubtful |= within & (is_doubtful(seam) and not doubtful[within].any())
    kinds[doubtful] = "doubtful"
    is_own = (frames >= part[0]) & (frames < part[1])
    steps = np.stack([trail.path[:-1], trail.path[1:]], 1) / metres
    for kind in set(kinds):
        into.lines.setdefault(kind, []).append(
            steps[((kinds == kind) & is_own)[:-1]].reshape(-1, 3)
        )
    corners = np.arange(1, trail.prints.shape[1] - 1)
    fan = np.column_stack([0 * corners, corners, corners + 1]).ravel()
    for outline, leg, frame in zip(trail.prints / metres, trail.legs, trail.frames, strict=True):
        if is_own[frame]:
            kind = "doubtful" if kinds[frame] == "doubtful" else ("left", "right")[leg % 2]
            into.triangles.setdefault(kind, []).append(outline[fan])


def _beyond_library(obj: Object, frames: Floats) -> Mask:
    bake, found = stored.of(obj).last_bake, np.zeros(len(frames), bool)
    for _, strip in playing_strips(obj) if bake.route else ():
        if strip.action and stored.of(strip.action).route == bake.route:
            own = (frames - strip.frame_start) / strip.scale + strip.action_frame_start
            plays = (frames >= strip.frame_start) & (frames <= strip.frame_end)
            for lack in bake.shortfalls:
                found |= plays & (own >= lack.first) & (own <= lack.last)
    return found


def _add_ghosts(obj: Object, into: Sketch) -> None:
    """At the chosen seam's two ends: the skin, or else the bones."""
    spans, index = seam_spans(obj), stored.of(obj).chosen_seam
    if not (span := spans[index] if 0 <= index < len(spans) else None):
        return
    skins = [each for each in skin_of(obj) if each.type == "MESH" and each.visible_get()]
    with Transaction(only_looks=True) as transaction:
        stepped = Stepper([obj, *skins], transaction).at(span[:2])
        for depsgraph, kind in zip(stepped, ("start", "end"), strict=True):
            for skin in skins:
                with evaluated_mesh(skin, depsgraph) as mesh:
                    matrix = np.array(skin.evaluated_get(depsgraph).matrix_world)
                    points = transformed(points_of(mesh), matrix)
                    into.triangles.setdefault(kind, []).append(points[triangles_of(mesh).ravel()])
            if not skins:
                posed = obj.evaluated_get(depsgraph)
                ends = [
                    end[:]
                    for bone in not_none(posed.pose).bones
                    if bone.bone.use_deform
                    for end in (bone.head, bone.tail)
                ]
                into.lines[kind] = [
                    transformed(np.reshape(ends, (-1, 3)), np.array(posed.matrix_world))
                ]
