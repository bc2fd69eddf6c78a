"""Bake Locomotion."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Event, Object, Scene

from ..core.errors import MotionsmithError
from ..core.locomotion import Bake, Library, LocomotionOptions, bake, build_library
from .base import ArmatureOperator
from .options import Options
from .routes import Route, along_curve, behind_leader
from .scene import stored
from .scene.baked import write_bake
from .scene.ground import Terrain
from .scene.leader import Watched
from .scene.library import Reader, library_actions
from .scene.present import present
from .scene.rig import metres_per_unit
from .scene.speed import keyed_speed
from .scene.transaction import Transaction
from .scene.visibility import enabled

MOST_ASKED = 200  # velocities kept for the sidebar's picture

OPTIONS = Options(
    LocomotionOptions,
    speed={
        "name": "Speed",
        "description": "How fast to travel along the curve, in m/s. Key it to change pace",
        "min": 0.0,
        "soft_max": 8.0,
    },
    facing={
        "name": "Facing",
        "description": "Which way the character faces",
        "items": [
            ("PATH", "Path", "Face along the curve", 0),
            ("FIXED", "Fixed", "Keep one heading, side-stepping and backing up as needed", 1),
            ("TARGET", "Target", "Face an object", 2),
        ],
    },
    heading={
        "name": "Heading",
        "description": "The fixed facing, from +X towards +Y",
        "subtype": "ANGLE",
    },
    end_frame={
        "name": "End Frame",
        "description": "Arrive on this frame, whatever speed that takes; 0 goes by the speed",
    },
    mirror={
        "name": "Mirror Clips",
        "description": "Make up a missing left or right from the other side's clips",
    },
)
# Label, tooltip, and the kinds of object that will do, if not all.
OBJECTS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "curve": ("Curve", "The curve to walk along", ("CURVE",)),
    "leader": ("Leader", "An animated object to follow in place of a curve. It faces its -Y", ()),
    "target": ("Target", "The object to face", ()),
    "ground": ("Ground", "A mesh whose slopes and steps the feet follow", ("MESH", "SURFACE")),
}
_FRAME_START: dict[str, Any] = {
    "name": "Start Frame",
    "description": "Where the walk begins; if not given, where the scene or the leader does",
}


def settings_properties() -> dict[str, Any]:
    """For the sidebar: the operator's options, with objects as pointers and a speed to key."""

    def pointer(name: str, rival: str | None) -> Any:
        label, tooltip, kinds = OBJECTS[name]

        def fits(settings: Any, obj: Object) -> bool:
            return bool(obj != settings.id_data and (not kinds or obj.type in kinds))

        def chosen(settings: Any, _context: Context) -> None:
            if rival and getattr(settings, name):
                setattr(settings, rival, None)

        return PointerProperty(
            type=Object, name=label, description=tooltip, poll=fits, update=chosen
        )

    rivals = {"curve": "leader", "leader": "curve"}
    made = OPTIONS.properties() | {name: pointer(name, rivals.get(name)) for name in OBJECTS}
    made["chosen_start"] = IntProperty(options={"HIDDEN"})  # unset while the start is automatic
    made["speed"].keywords["options"] = {"ANIMATABLE"}
    for declared in made.values():
        declared.keywords["override"] = {"LIBRARY_OVERRIDABLE"}
    start = IntProperty(**_FRAME_START, options=set(), get=_shown_start, set=_choose_start)
    return made | {"frame_start": start}


def _shown_start(settings: Any) -> int:
    if settings.is_property_set("chosen_start"):
        return int(settings.chosen_start)
    if settings.leader:
        return Watched(settings.leader, bpy.context).frame_range()[0]
    return present(bpy.context.scene).frame_start


def _choose_start(settings: Any, frame: int) -> None:
    settings.chosen_start = frame


class MOTIONSMITH_OT_bake_locomotion(ArmatureOperator):
    """Walk or run along a curve, or after a leader, by blending the clips of the library"""

    bl_idname = "motionsmith.bake_locomotion"
    bl_label = "Bake Locomotion"
    __annotations__ = {
        **{
            name: StringProperty(name=label, description=tooltip, options={"SKIP_SAVE"})
            for name, (label, tooltip, _) in OBJECTS.items()
        },
        **OPTIONS.properties(),
        "frame_start": IntProperty(**_FRAME_START, default=1, options={"SKIP_SAVE"}),
    }

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        obj: Any = present(context.view_layer).objects.active
        settings, given = obj.motionsmith_bake, self.properties.is_property_set
        by_keys = not given("speed") and keyed_speed(obj)
        routed = given("curve") or given("leader")
        OPTIONS.fill(self, settings)
        if by_keys:
            self.properties.property_unset("speed")
        for name in ("target", "ground") if routed else OBJECTS:
            if not given(name) and (chosen := getattr(settings, name)):
                setattr(self, name, chosen.name)
        if not given("frame_start") and settings.is_property_set("chosen_start"):
            self.frame_start = settings.frame_start
        return self.execute(context)

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        options: Any = self
        layout.prop_search(self, "leader" if options.leader else "curve", context.scene, "objects")
        if not options.leader:
            layout.prop(self, "speed")
            layout.prop(self, "facing")
            if options.facing == "FIXED":
                layout.prop(self, "heading")
            elif options.facing == "TARGET":
                layout.prop_search(self, "target", context.scene, "objects")
        layout.prop_search(self, "ground", context.scene, "objects")
        for name in ("frame_start", "end_frame", "mirror"):
            layout.prop(self, name)

    def run(self, context: Context, transaction: Transaction) -> str:
        obj, scene = self.armature(context), present(context.scene)
        actions, options = library_actions(obj), OPTIONS.read(self)
        objects = self._objects(obj, scene)
        with enabled(filter(None, objects.values()), scene):
            depsgraph = context.evaluated_depsgraph_get()
            reader = Reader(obj, actions, scene, transaction)
            route, terrain = self._route(context, reader, objects, options), None
            if ground := objects["ground"]:
                terrain = Terrain(ground, depsgraph, metres_per_unit(scene), reader.anatomy.size)
                route = _draped(route, terrain, ground.name)
        library = build_library([reader.gaits(a) for a in actions], reader.anatomy, options.mirror)
        result = bake(library, route.trajectory, terrain.heights if terrain else None)

        followed = present(objects["curve"] or objects["leader"])
        name = f"Walk {'along' if objects['curve'] else 'with'} {followed.name}"
        if write_bake(reader, result.clip, followed, name, route.start, transaction):
            note = "removed the transitions of the earlier strip: insert them again"
            route = replace(route, notes=(*route.notes, note))
        transaction.on_success(lambda: _record(obj, scene, name, route.start, library, result))
        transaction.on_success(lambda: self._remember(obj, objects))
        return _summary(name, route, result)

    def _objects(self, rig: Object, scene: Scene) -> dict[str, Object | None]:
        names = {option: getattr(self, option) for option in OBJECTS}
        if bool(names["curve"]) == bool(names["leader"]):
            raise MotionsmithError(
                "Both a curve and a leader are chosen: clear one"
                if names["curve"]
                else "There is nothing to follow: choose a curve or a leader"
            )
        if names["leader"] or self.facing != "TARGET":  # type: ignore[attr-defined]
            names["target"] = ""
        elif not names["target"]:
            raise MotionsmithError("There is no target to face: choose one, or another facing")
        return {
            option: _named(option, name, rig, scene) if name else None
            for option, name in names.items()
        }

    def _remember(self, obj: Any, objects: dict[str, Object | None]) -> None:
        """Leave the sidebar ready to bake the same again."""
        settings = obj.motionsmith_bake
        values = {name: getattr(self, name) for name in OPTIONS.properties()} | objects
        if keyed_speed(obj):
            del values["speed"]
        if not objects["target"]:
            del values["target"]
        for name, value in values.items():
            setattr(settings, name, value)
        if self.properties.is_property_set("frame_start"):
            settings.chosen_start = self.frame_start
        else:
            settings.property_unset("chosen_start")

    def _route(
        self,
        context: Context,
        reader: Reader,
        objects: dict[str, Object | None],
        options: LocomotionOptions,
    ) -> Route:
        given = self.properties.is_property_set
        start = self.frame_start if given("frame_start") else None
        if leader := objects["leader"]:
            on_floor = not objects["ground"]
            return behind_leader(
                context, reader, leader, start, options.end_frame, on_floor=on_floor
            )
        speed_at = None if given("speed") else keyed_speed(reader.channels.object)
        if not (speed_at or options.end_frame or options.speed > 0):
            raise MotionsmithError("The speed is zero: raise it, or set an end frame")
        curve = present(objects["curve"])
        return along_curve(context, reader, curve, objects["target"], options, speed_at, start)


def _named(option: str, name: str, rig: Object, scene: Scene) -> Object:
    label, _, kinds = OBJECTS[option]
    obj: Object | None = scene.objects.get(name)
    if obj is None:
        fault = "is not in this scene" if name in bpy.data.objects else "does not exist"
        raise MotionsmithError(f'{label} "{name}" {fault}: choose another')
    if obj == rig:
        raise MotionsmithError(f'"{name}" cannot be its own {option}: choose another object')
    if kinds and obj.type not in kinds:
        raise MotionsmithError(f'{label} "{name}" is not a {kinds[0].lower()}: choose one that is')
    return obj


def _draped(route: Route, terrain: Terrain, name: str) -> Route:
    positions, off = terrain.drape(route.trajectory.positions)
    route = replace(route, trajectory=replace(route.trajectory, positions=positions))
    if not off.any():
        return route
    first, last = route.start + np.flatnonzero(off)[[0, -1]]
    note = f'off the edge of "{name}" between frames {first} and {last}: kept the nearest height'
    return replace(route, notes=(*route.notes, note))


def _record(
    obj: Object, scene: Scene, name: str, start: int, library: Library, result: Bake
) -> None:
    last = stored.for_writing(obj).last_bake
    last.name, last.first, last.last = name, start, start + len(result.clip) - 1
    last.slip = result.slip
    last.shortfalls.clear()
    for n, shortfall in enumerate(result.shortfalls):
        row = last.shortfalls.add()
        row.name, row.advice = str(n), shortfall.advice
        row.first, row.last = start + shortfall.first, start + shortfall.last
    stored.set_samples(last.asked, result.velocities[:: len(result.velocities) // MOST_ASKED + 1])
    stored.set_samples(last.samples, library.velocities, library.mirrored)
    scene.frame_start = min(scene.frame_start, last.first)
    scene.frame_end = max(scene.frame_end, last.last)


def _summary(name: str, route: Route, result: Bake) -> str:
    start, shortfalls = route.start, result.shortfalls
    parts = [
        f'Baked "{name}" over frames {start} to {start + len(result.clip) - 1}',
        f"foot slip {100 * result.slip:.1f} cm/s",
        *route.notes,
        *(
            f"frames {start + s.first} to {start + s.last} are beyond the library: add {s.advice}"
            for s in shortfalls[:3]
        ),
    ]
    return "; ".join(parts) + "; …" * (len(shortfalls) > 3)


CLASSES = (MOTIONSMITH_OT_bake_locomotion,)
