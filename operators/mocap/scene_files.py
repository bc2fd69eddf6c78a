"""FBX, glTF and .blend files, which Blender reads: a character, with its actions as takes."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import bpy
from bpy.types import ID, Action, Context, Object, Scene

from ...core.errors import MotionsmithError
from ...core.resampling import intended_rate
from ..common.calling import call, quiet
from ..common.selection import select_only, selection_restorer
from ..common.transaction import Transaction, all_blocks
from ..common.wording import unnumbered
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation
from ..scene.actions.finding import animation_for
from ..scene.nla.tracks import stop_playing
from ..scene.units import frame_rate, metres_per_unit, rate_restorer, set_frame_rate
from .paths import take_name

_GLTF_FPS = 30  # it counts in seconds
_UNNAMED = re.compile(r"mixamo\.com|Take 001")  # what Mixamo and Maya call every take


@dataclass(frozen=True, eq=False)
class SceneFile:
    path: Path
    rig: Object
    takes: Mapping[Animation, str]  # with the names that they are to have
    fps: float
    key_rate: float  # the frames that its keys count in a second
    blocks: set[ID]  # all else that came with it

    @classmethod
    def read(
        cls, path: Path, clips: str, wanted: str, context: Context, transaction: Transaction
    ) -> Self:
        """Its contents are in the scene from now on, unless it fails."""
        blocks, fps, key_rate = _imported(path, context, transaction)
        try:
            rigs = [b for b in blocks if isinstance(b, Object) and b.type == "ARMATURE"]
            if not (rig := max(rigs, key=_merit, default=None)):
                raise MotionsmithError(f"'{path.name}' has no armature: use a file with a skeleton")
            found = _takes(rig, [action for action in bpy.data.actions if action in blocks])
            takes = _chosen(path, found, clips, wanted)
        except MotionsmithError:
            transaction.spare(blocks)
            raise
        stop_playing(rig)
        stored.of(rig).chains.clear()
        if unwanted := {animation.action for animation in found.keys() - takes.keys()}:
            stored.of(rig).clips.clear()
            transaction.spare(unwanted)
        return cls(path, rig, takes, fps, key_rate, blocks - {each.action for each in found})

    @property
    def is_blend(self) -> bool:
        return self.path.suffix.lower() == ".blend"

    def at_rate(self, fps: float) -> Self:
        """Its keys move, so that it plays at true speed from frame 1."""
        factor = intended_rate(fps) / intended_rate(self.key_rate)
        start = min((take.frame_range[0] for take in self.takes), default=1)
        offset = 1 - factor * (1 if self.is_blend else start)
        blocks = [*self.blocks, *(take.action for take in self.takes)]
        for action in (b for b in blocks if isinstance(b, Action) and (factor != 1 or offset)):
            for slot in versions.all_slots(action):
                for curve in versions.fcurves(action, slot):
                    keys.retime(curve, lambda frames: frames * factor + offset)
            for marker in action.pose_markers:
                marker.frame = round(marker.frame * factor + offset)
            if action.use_frame_range:
                action.frame_range = [frame * factor + offset for frame in action.frame_range[:]]
        return replace(self, fps=fps, key_rate=fps)


def _imported(
    path: Path, context: Context, transaction: Transaction
) -> tuple[set[ID], float, float]:
    """What Blender adds for the file, and its two rates. The scene's settings stay as they are."""
    if not path.is_file():
        raise MotionsmithError(f"There is no file {path}; check the path.")
    scene, suffix, known = transaction.scene, path.suffix.lower(), all_blocks()
    with ExitStack() as undo, quiet():
        undo.callback(selection_restorer(context))
        undo.callback(rate_restorer(scene))
        select_only(context, (), None)
        set_frame_rate(scene, _GLTF_FPS)
        try:
            if suffix == ".blend":
                _append(path, scene)
            elif suffix == ".fbx":
                call("import_scene.fbx", filepath=str(path))
            else:  # which would leave a sphere in the scene, to draw the bones with
                call("import_scene.gltf", filepath=str(path), disable_bone_shape=True)
        except (MotionsmithError, OSError) as error:
            bpy.data.batch_remove(all_blocks() - known)
            raise MotionsmithError(
                f"Blender cannot import '{path.name}' ({error}): export it again"
            ) from error
        finally:
            names = {block: transaction.free_name(block) for block in all_blocks() - known}
            blocks = {transaction.created(block, name) for block, name in names.items()}
        # The FBX importer places keys by the nearest whole rate.
        return (
            blocks,
            frame_rate(scene),
            scene.render.fps if suffix == ".fbx" else frame_rate(scene),
        )


def _append(path: Path, scene: Scene) -> None:
    libraries: Any = bpy.data.libraries
    with libraries.load(str(path)) as (available, wanted):
        wanted.scenes, wanted.actions = available.scenes[:1], available.actions
    for theirs in wanted.scenes:
        set_frame_rate(scene, frame_rate(theirs))
        _resize(theirs, metres_per_unit(theirs) / metres_per_unit(scene), path)
        for obj in theirs.collection.objects:
            scene.collection.objects.link(obj)
        for collection in theirs.collection.children:
            scene.collection.children.link(collection)
        bpy.data.scenes.remove(theirs)


def _resize(scene: Scene, factor: float, path: Path) -> None:
    """By a parent for all that it holds, which scales keyed places too."""
    if math.isclose(factor, 1, rel_tol=1e-6):
        return
    holder = bpy.data.objects.new(take_name(path), None)
    holder.scale = (factor,) * 3
    for obj in scene.objects:
        if not (obj.parent or obj.library or any(c.type == "CHILD_OF" for c in obj.constraints)):
            obj.parent = holder
    scene.collection.objects.link(holder)


def _merit(rig: Any) -> tuple[bool, int, str]:
    return rig.animation_data is not None, len(rig.data.bones), rig.name


def _takes(rig: Object, actions: Sequence[Action]) -> dict[Animation, str]:
    """Those that move its bones, under the names that the file has for them."""
    found, owner = {}, unnumbered(rig.name)
    for action in actions:
        with suppress(MotionsmithError):
            # Importers add the armature's name, and Blender a number where a name is taken.
            parts = [unnumbered(part) for part in action.name.split("|")]
            name = next((part for part in parts if part != owner), parts[0])
            found[animation_for(rig, action)] = re.sub(rf"_{re.escape(owner)}$", "", name)
    return found


def _chosen(
    path: Path, found: dict[Animation, str], clips: str, wanted: str
) -> dict[Animation, str]:
    if clips == "NONE":
        return {}
    if wanted:
        exact = [take for take in found if take.action.name == wanted]
        alike = [t for t, name in found.items() if wanted in (name, *t.action.name.split("|"))]
        if exact or alike:
            return {(exact or alike)[0]: wanted}
    elif len(found) < 2:
        return dict.fromkeys(found, take_name(path))
    elif all(map(_UNNAMED.fullmatch, found.values())):  # the others are left over from rigging
        return {
            max(found, key=lambda take: take.frame_range[1] - take.frame_range[0]): take_name(path)
        }
    elif clips == "ALL":
        return found
    problem = f"has no action '{wanted}'" if wanted else "has several actions"
    choices = ", ".join(found.values()) or "(none)"
    raise MotionsmithError(f"'{path.name}' {problem}: choose one of {choices}")
