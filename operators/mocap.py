"""Import Mocap, from the File menu, the sidebar, or files dropped on an editor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, FileHandler, Object, OperatorFileListElement

from ..core.errors import MotionsmithError
from ..core.formats import SUFFIXES, CaptureOptions
from . import progress
from .base import MotionsmithOperator
from .options import LAST_FRAME, Options, as_form
from .scene.lookup import active_armature
from .scene.present import present
from .scene.selection import require_editable
from .scene.transaction import Transaction

if TYPE_CHECKING:
    from .recipient import Recipient
    from .retargeting import Retargeter
    from .scene.keys import Animation
    from .scene.takes import Take

OPTIONS = Options(
    CaptureOptions,
    scale={
        "name": "Scale (m)",
        "description": "Metres in one unit of the file; 0 works it out",
        "min": 0.0,
        "max": 1000.0,
        "soft_max": 1.0,
        "precision": 4,
    },
    up_axis={
        "name": "Up Axis",
        "description": "The axis that points up in the file",
        "items": [
            ("AUTO", "Automatic", "Tell from the skeleton and its motion", 0),
            ("Y", "Y", "Y points up", 1),
            ("Z", "Z", "Z points up", 2),
        ],
    },
    amc_fps={
        "name": "AMC Rate (fps)",
        "description": "Frames a second in AMC files, which do not state it",
        "min": 1.0,
        "max": 10_000.0,
        "soft_max": 240.0,
    },
    drop_t_pose={
        "name": "Drop T-Pose",
        "description": "Leave out the first frame if it is a T-pose added before the motion",
    },
)

_SUFFIXES = sorted({*SUFFIXES, ".asf"})
_UNSAVED: Any = {"options": {"SKIP_SAVE"}}
_HIDDEN: Any = {"options": {"SKIP_SAVE", "HIDDEN"}}
_PROPERTIES: dict[str, Any] = {
    "filepath": StringProperty(name="File", subtype="FILE_PATH", **_HIDDEN),
    "directory": StringProperty(name="Folder", subtype="DIR_PATH", **_HIDDEN),
    "files": CollectionProperty(name="Files", type=OperatorFileListElement, **_HIDDEN),
    "filter_glob": StringProperty(default=";".join(f"*{s}" for s in _SUFFIXES), **_HIDDEN),
    "skeleton_path": StringProperty(
        name="ASF Skeleton",
        description="The skeleton of AMC files; if empty, it is looked for beside each of them",
        **_UNSAVED,
    ),
    "target": EnumProperty(
        name="Target",
        description="The armature that gets the takes",
        items=[
            ("NEW", "New Armature", "Add an armature for each skeleton", 0),
            (
                "ACTIVE",
                "Active Armature",
                "Add actions to it, retargeting those of another biped",
                1,
            ),
        ],
        **_UNSAVED,
    ),
    "as_strips": BoolProperty(
        name="As NLA Strips",
        description="Lay the takes end to end as selected strips, ready for Insert Transitions",
        **_UNSAVED,
    ),
}


class MOTIONSMITH_OT_import_mocap(MotionsmithOperator):
    """Import BVH, BVA or ASF/AMC takes as actions, in metres and at the scene's frame rate"""

    bl_idname = "motionsmith.import_mocap"
    bl_label = "Import Mocap"
    __annotations__ = _PROPERTIES | OPTIONS.properties()

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        chosen: Any = self.properties
        if chosen.filepath or chosen.files:  # dropped; the redo panel has the options
            return self.execute(context)
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, _context: Context) -> None:
        layout = as_form(self.layout)
        for names in (
            ("target", "as_strips", "drop_t_pose"),
            ("scale", "up_axis"),
            ("skeleton_path", "amc_fps"),
        ):
            column = layout.column()
            for name in names:
                column.prop(self, name)

    def run(self, context: Context, transaction: Transaction) -> str:
        from .reading import chosen_paths, split_skeletons
        from .recipient import Recipient
        from .scene import takes
        from .scene.rig import metres_per_unit

        chosen: Any = self.properties
        scene = present(context.scene)
        target = (
            Recipient(_active(context), scene, transaction) if chosen.target == "ACTIVE" else None
        )
        paths, spare = split_skeletons(chosen_paths(chosen))
        read = self._read(paths, spare, target, context)
        groups = [read] if target else takes.by_skeleton(read)
        armatures = [
            target.object if target else takes.armature_for(group, context, transaction)
            for group in groups
        ]
        foreign = target.foreign if target else {}
        animations = [
            self._key(obj, group, foreign, 1 / metres_per_unit(scene), transaction)
            for obj, group in progress.steps(list(zip(armatures, groups, strict=True)), 0.5)
        ]

        ends = [scene.frame_end]
        for obj, group, keyed in zip(armatures, groups, animations, strict=True):
            if chosen.as_strips:
                ends.append(takes.lay_out(obj, keyed, transaction))
            else:
                takes.play(obj, keyed[0], transaction)
                ends.append(len(group[0].capture.clip))

        def show() -> None:
            scene.frame_end = min(max(ends), LAST_FRAME)
            for obj in armatures:
                obj.select_set(True)
            present(context.view_layer).objects.active = armatures[0]

        transaction.on_success(show)
        return _summary(groups, len(paths) - len(read), target)

    def _read(
        self,
        paths: Sequence[Path],
        spare: Path | None,
        target: Recipient | None,
        context: Context,
    ) -> list[Take]:
        """The files that can be imported; the others are reported, unless none is left."""
        from .reading import absolute_path, read_take
        from .scene.rig import frame_rate

        chosen: Any = self.properties
        options, fps = OPTIONS.read(self), frame_rate(present(context.scene))
        skeleton = absolute_path(chosen.skeleton_path) if chosen.skeleton_path else None
        read, failures = [], []
        for path in progress.steps(paths, 0, 0.5):
            try:
                take = read_take(path, options, fps, skeleton, spare)
                if target:
                    take = target.admit(take, path)
            except MotionsmithError as error:
                failures.append(str(error))
            else:
                read.append(take)
                for note in take.capture.notes:
                    self.report({"WARNING"}, note if path.name in note else f"{path.name}: {note}")
        for failure in failures if read else failures[1:]:
            self.report({"WARNING"}, failure)
        if not read:
            raise MotionsmithError(failures[0])
        return read

    def _key(
        self,
        obj: Object,
        group: Sequence[Take],
        foreign: Mapping[Take, Retargeter],
        units_per_metre: float,
        transaction: Transaction,
    ) -> list[Animation]:
        from .scene import takes
        from .scene.binding import bind

        animations = []
        for take in progress.steps(group):
            clip = take.capture.clip
            held_back: list[str] = []
            if take in foreign:
                animation = foreign[take].from_clip(clip, take.name)
            else:
                binding = bind(obj, clip.skeleton, units_per_metre)
                animation, held_back = takes.add_action(take, binding, group, transaction)
            animations.append(animation)
            if held_back:
                self.report(
                    {"WARNING"},
                    f'"{take.name}" moves bone "{held_back[0]}", which is connected and stays put: '
                    "disconnect it, or import to a new armature",
                )
        return animations


class MOTIONSMITH_FH_mocap(FileHandler):
    bl_idname = "MOTIONSMITH_FH_mocap"
    bl_label = "Motion Capture (Motionsmith)"
    bl_import_operator = MOTIONSMITH_OT_import_mocap.bl_idname
    bl_file_extensions = ";".join(_SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return bool(context.area and context.area.type in ("VIEW_3D", "OUTLINER", "NLA_EDITOR"))


def _active(context: Context) -> Object:
    obj = active_armature(context)
    if obj is None:
        raise MotionsmithError("No armature is active: select one, or import to a new armature")
    require_editable(obj)
    return obj


def _summary(groups: Sequence[Sequence[Take]], failed: int, target: Recipient | None) -> str:
    first, total = groups[0][0], sum(map(len, groups))
    what = f"{total} takes" if total > 1 else f'"{first.name}" ({len(first.capture.clip)} frames)'
    if target:
        text = f'Imported {what} onto "{target.object.name}", at its size and facing'
        if target.foreign:
            some = f"{len(target.foreign)} " * (len(target.foreign) < total)
            text += f"; retargeted {some}from another skeleton"
    else:
        readings = dict.fromkeys(
            f"{group[0].capture.scale:.4g} m a unit, {group[0].capture.up_axis.value} up"
            for group in groups
        )
        where = f" onto {len(groups)} armatures" if len(groups) > 1 else ""
        text = f"Imported {what}{where} at {'; '.join(readings)}"
    if failed:
        return f"{text}; {failed} left out, see the Info editor"
    noted = any(take.capture.notes for group in groups for take in group)
    return f"{text}; see the warnings in the Info editor" if noted else text


CLASSES = (MOTIONSMITH_OT_import_mocap, MOTIONSMITH_FH_mocap)
