"""What Motionsmith keeps in a .blend. The file plays without any of it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Action, Object, PropertyGroup, Sound

from ...core.errors import MotionsmithError
from ...core.transition import MotionClass
from .migration import upgraded_chain

FORMAT = 2
NO_STYLE = "Default"  # that of library clips which were given none

CLASS_LABELS = {
    MotionClass.ON_THE_SPOT: "On the Spot",
    MotionClass.PLANE: "Plane Motion",
    MotionClass.FLIGHT: "Flight",
}

# So that they are saved on a library override too.
_VALUE: Any = {"override": {"LIBRARY_OVERRIDABLE"}}
_LIST: Any = {"override": {"LIBRARY_OVERRIDABLE", "USE_INSERTION"}}
GROUPS: list[type] = []  # each after those that it holds, as registering needs


def group(name: str, **properties: Any) -> Any:
    """A PropertyGroup class. Blender's annotations are no types, so they are given as values."""
    GROUPS.append(type(name, (PropertyGroup,), {"__annotations__": properties}))
    return GROUPS[-1]


def only(*kinds: str) -> Any:
    """A pointer's poll, for objects of these types."""
    return lambda _, obj: obj.type in kinds


Role = group(
    "MotionsmithRole",  # named for a key of ROLES
    bone=StringProperty(name="Bone", description="The bone that plays this part", **_VALUE),
    detected=StringProperty(**_VALUE),
)
ActionLink = group("MotionsmithActionLink", action=PointerProperty(type=Action, **_VALUE))
Seam = group(
    "MotionsmithSeam",  # named for its transition strip
    classes=StringProperty(**_VALUE),
    frames=IntProperty(**_VALUE),
    slip=FloatProperty(**_VALUE),  # m/s; negative without legs
    depth=FloatProperty(default=-1.0, **_VALUE),  # m, of the soles; negative without a skin
    scale=FloatProperty(default=1.0, **_VALUE),  # the character's size, against a person's
    missing_force=FloatProperty(default=-1.0, **_VALUE),  # body weights; negative without legs
    is_possible=BoolProperty(default=True, **_VALUE),
    needed_frames=IntProperty(**_VALUE),  # where it is not, a length that would do; or 0
    borrowed=StringProperty(**_VALUE),  # the name of a library clip
    walked=FloatProperty(**_VALUE),  # m, on the way to a place
    options=StringProperty(**_VALUE),  # JSON: all that it was made with
    cuts=IntVectorProperty(size=2, **_VALUE),  # frames off the clips before and after it
    is_locked=BoolProperty(**_VALUE),
    is_edited=BoolProperty(**_VALUE),  # whether it had keys of the user's when it was last built
)
Pin = group(
    "MotionsmithPin",  # named for its strip
    track=StringProperty(**_VALUE),
    seen_at=FloatProperty(**_VALUE),  # where the strip began, to tell when it is dragged or renamed
    time=BoolProperty(**_VALUE),
    frame=FloatProperty(**_VALUE),  # on which it is to begin
    cuts=IntVectorProperty(size=2, **_VALUE),  # frames that were off its start and end by then
    place=BoolProperty(**_VALUE),
    placement=FloatVectorProperty(size=4, **_VALUE),  # a turn and a shift, in the object's space
    target=PointerProperty(type=Object, **_VALUE),
)
Chain = group(
    "MotionsmithChain",
    recipe=StringProperty(**_VALUE),  # JSON, in which an action is an index into `actions`
    changes=StringProperty(**_VALUE),  # in its place in format 1
    actions=CollectionProperty(type=ActionLink, **_LIST),
    seams=CollectionProperty(type=Seam, **_LIST),
    is_spent=BoolProperty(**_VALUE),  # while an operator that has taken it back runs
)
Sample = group(
    "MotionsmithSample",
    velocity=FloatVectorProperty(size=3, **_VALUE),  # forward m/s, angular rad/s, lateral m/s
    mirrored=BoolProperty(**_VALUE),  # made up from another
)
LibraryClip = group(
    "MotionsmithLibraryClip",  # named as its action was when last seen
    action=PointerProperty(type=Action, **_VALUE),  # None once the action is deleted
    cycles=CollectionProperty(type=Sample, **_LIST),  # as measured, the most typical first
    style=StringProperty(
        name="Style", description="A name for clips that go together, such as Sneak", **_VALUE
    ),
    stands=BoolProperty(**_VALUE),
    leads=BoolProperty(default=True, **_VALUE),  # whether a transition might borrow from it
    gaits=StringProperty(**_VALUE),  # the analysis, in base64
    fingerprint=StringProperty(**_VALUE),  # of all that the analysis depends on
)
Shortfall = group(
    "MotionsmithShortfall",
    first=IntProperty(**_VALUE),  # scene frames
    last=IntProperty(**_VALUE),
    advice=StringProperty(**_VALUE),  # a kind of clip, such as "a backward walk"
)
LastBake = group(
    "MotionsmithLastBake",  # named for its strip; nameless before the first bake
    made_from=StringProperty(**_VALUE),  # a fingerprint of its settings, objects and library
    route=PointerProperty(type=Object, **_VALUE),  # in a copy of the character, the route's copy
    first=IntProperty(**_VALUE),  # scene frames
    last=IntProperty(**_VALUE),
    slip=FloatProperty(**_VALUE),  # m/s
    depth=FloatProperty(default=-1.0, **_VALUE),  # m, of the soles; negative without a skin
    scale=FloatProperty(default=1.0, **_VALUE),  # the character's size, against a person's
    shortfalls=CollectionProperty(type=Shortfall, **_LIST),
    asked=CollectionProperty(type=Sample, **_LIST),  # along the route, thinned
    samples=CollectionProperty(type=Sample, **_LIST),  # what was blended; emptied if clips change
)
Stop = group(
    "MotionsmithStop",  # on an empty
    walker=PointerProperty(type=Object, **_VALUE),  # None on an object that is no stop
    seconds=FloatProperty(
        name="Wait (s)",
        description="How long to stand there, after any action",
        min=0,
        options=set(),
        **_VALUE,
    ),
    action=PointerProperty(
        type=Action, name="Action", description="An action to play there", **_VALUE
    ),
    facing=EnumProperty(
        name="Facing",
        description="Which way the character faces at the stop",
        items=[
            ("AUTO", "Automatic", "Along the path, until the empty is rotated", 0),
            ("PATH", "Path", "As it arrives", 1),
            ("EMPTY", "Empty", "Along the empty's -Y axis", 2),
        ],
        options=set(),
        **_VALUE,
    ),
    arrive_by=IntProperty(
        name="Arrive By",
        description="Frame to be there on; 0 goes by the speed",
        options=set(),
        **_VALUE,
    ),
    style=StringProperty(
        name="Style",
        description="The style to walk on in; empty keeps the one it came in",
        **_VALUE,
    ),
    unturned=FloatProperty(**_VALUE),  # the empty's own turn about Z when it was added
    share=FloatProperty(**_VALUE),  # of a route's length, for one that passes more than once
)
Strip = group(
    "MotionsmithStrip",  # of paper, that is peeled
    handle=PointerProperty(type=Object),
    curve=PointerProperty(
        type=Object, name="Curve", description="A curve for the strip to follow", poll=only("CURVE")
    ),
    reveal=PointerProperty(
        type=Object, name="Reveal", description="An object behind the sheet, for the strip to bare"
    ),
    width=FloatProperty(
        name="Width (m)", description="Of the strip; 0 takes the sheet's setting", min=0
    ),
)
Tear = group(
    "MotionsmithTear",  # its options are in `object.motionsmith_tear`
    first=IntProperty(),  # scene frames; 0 on an object that is no torn sheet
    last=IntProperty(),
    is_through=BoolProperty(),
    heading=FloatProperty(),  # radians from the sheet's +X
    metres=FloatProperty(),  # to a unit of the sheet's space
    left_hand=PointerProperty(type=Object),
    left_index=PointerProperty(type=Object),
    right_hand=PointerProperty(type=Object),
    right_index=PointerProperty(type=Object),
    sound=PointerProperty(type=Sound),
    made_from=StringProperty(),  # "A4", "MESH", or the piece: "LEFT" or "RIGHT"
    home=FloatVectorProperty(size=3),  # where an A4 sheet was put,
    home_turn=FloatVectorProperty(size=3),  # with these Euler angles
    home_scale=FloatProperty(default=1.0),
    fitted_to=PointerProperty(type=Object),  # the object that it was put there for, if any
    style=StringProperty(default="TABLE"),  # that its hands or handles are for
    strips=CollectionProperty(type=Strip),
    projectile=PointerProperty(
        type=Object, name="Projectile", description="The animated object that bursts this sheet"
    ),
    ball=PointerProperty(type=Object),  # the projectile that it came with, if it was given none
    slots=IntVectorProperty(size=3, default=(-1, -1, -1)),  # see paper/dressing.py
    source=PointerProperty(type=Object),
    from_source=FloatVectorProperty(size=16),  # a mesh's coordinates to the sheet's, in metres
    curve=PointerProperty(
        type=Object,
        name="Curve",
        description="The curve that this tear follows; clear it to let the hands steer",
        poll=only("CURVE"),
    ),
    drawn=StringProperty(),  # a fingerprint of where the curve lay
    to_sheet=FloatVectorProperty(size=16),  # the world to the sheet's space, at that time
    landmarks=FloatVectorProperty(size=30),  # some points as they were made; see paper/edits.py
)
ObjectData = group(
    "MotionsmithObject",
    format=IntProperty(**_VALUE),
    fingers=IntProperty(**_VALUE),
    bones=StringProperty(**_VALUE),  # JSON: each name, parent and rest, to know one that is renamed
    roles=CollectionProperty(type=Role, **_LIST),
    chains=CollectionProperty(type=Chain, **_LIST),
    pins=CollectionProperty(type=Pin, **_LIST),
    # The sidebar's choice: a seam by its number from 0, or a strip by its name.
    chosen_seam=IntProperty(default=-1, **_VALUE),
    chosen_strip=StringProperty(**_VALUE),
    # The locomotion library. The settings of Bake are in `object.motionsmith_bake`.
    clips=CollectionProperty(type=LibraryClip, **_LIST),
    active_clip=IntProperty(
        name="Active Clip", description="The highlighted clip", options=set(), **_VALUE
    ),
    last_bake=PointerProperty(type=LastBake, **_VALUE),
    stop=PointerProperty(type=Stop, **_VALUE),
    crowd_copy_of=PointerProperty(type=Object),  # on a spread character and its meshes,
    crowd_name=StringProperty(),  # with the name that each was given
    tear=PointerProperty(type=Tear),
    game_copy_of=PointerProperty(type=Object),  # on a game rig and its meshes: the control rig
)


def _stamp(data: Any, _context: Any = None) -> None:
    data.format = FORMAT


Flat = group(
    "MotionsmithFlat",  # named as Flatten named the action; nameless on any other
    owner=StringProperty(),
    displaced=PointerProperty(type=Action),  # the action that was active
    state=StringProperty(),  # JSON: how that was layered, and values that nothing else keys
    fingerprint=StringProperty(),  # of its keys as they were made
    is_pose=BoolProperty(),  # this action only puts those values back, once the result is unlinked
)
Retimed = group(
    "MotionsmithRetimed",  # a copy whose keys follow a chain's clips in time
    source=PointerProperty(type=Action),
    state=StringProperty(),  # JSON: how its frames moved, the strip before and after, a fingerprint
)
Derived = group(
    "MotionsmithDerived",  # named as a clip tool named the action; nameless on any other
    source=PointerProperty(type=Action),
    owner=StringProperty(),  # the armature's name
    tool=StringProperty(),
    options=StringProperty(),
    fingerprint=StringProperty(),  # of its keys as they were made
)
ActionData = group(
    "MotionsmithAction",
    format=IntProperty(),
    motion_class=EnumProperty(
        name="Class",
        description="The kind of motion, which sets the timing of transitions to and from it",
        items=[
            ("AUTO", "Automatic", "Tell from the motion", 0),
            ("ON_THE_SPOT", CLASS_LABELS[MotionClass.ON_THE_SPOT], "Stays in one place", 1),
            ("PLANE", CLASS_LABELS[MotionClass.PLANE], "Travels over the ground", 2),
            ("FLIGHT", CLASS_LABELS[MotionClass.FLIGHT], "Leaves the ground", 3),
        ],
        update=_stamp,
    ),
    # On a layer: the action that it was cut from, and the bone that it plays on.
    source=PointerProperty(type=Action),
    bone=StringProperty(),
    leads_to=PointerProperty(type=Action),  # on a clip of a transition set, which leaves `source`
    successor=PointerProperty(type=Action),  # on one that only lasts for a chain's sake
    route=PointerProperty(type=Object),  # on a bake: the curve or leader that it follows
    keeps_time=BoolProperty(),  # and whether it is in step with something that moves
    is_dragged=BoolProperty(),  # and whether it starts where the user had moved an earlier one
    # On a transition or a placed copy: its keys as they were made, to tell the user's from them.
    made_channels=StringProperty(),  # JSON
    made_values=StringProperty(),  # base64
    flat=PointerProperty(type=Flat),
    retimed=PointerProperty(type=Retimed),
    derived=PointerProperty(type=Derived),
    # On a retargeted action: its armature, and the names of what it was made from.
    made_for=PointerProperty(type=Object),
    origin=StringProperty(),
    origin_rig=StringProperty(),
)


def of(block: Object | Action) -> Any:
    """The data stored on an object or an action."""
    data = block.motionsmith  # type: ignore[union-attr]
    if data.format > FORMAT:
        raise MotionsmithError(
            f'"{block.name}" was saved by a newer Motionsmith: update the extension'
        )
    return data


def for_writing(obj: Object) -> Any:
    if obj.override_library:
        # Blender 5 saves an override's data only if it can compare it with the linked object's.
        linked: Any = obj.override_library.reference
        of(linked)
        _ = linked.motionsmith_bake
    return mark(obj)


def mark(block: Object | Action, **values: Any) -> Any:
    """Store these, with the format's number. Returns all that is stored on it."""
    data = of(block)
    # Or Blender 5.0 would leave an action's pointers dangling when their target is deleted.
    block.id_properties_ensure()
    for name, value in {"format": FORMAT, **values}.items():
        setattr(data, name, value)
    return data


def set_samples(rows: Any, velocities: Any, mirrored: Any = ()) -> None:
    rows.clear()
    for n, (velocity, made_up) in enumerate(zip_longest(velocities, mirrored)):
        row = rows.add()
        row.name, row.velocity, row.mirrored = str(n), velocity, bool(made_up)


def style_of(entry: Any) -> str:
    return str(entry.style.strip() or NO_STYLE)


def walking_styles(obj: Object) -> list[str]:
    """Those in its library that have a gait. The first is used where none is chosen."""
    found = dict.fromkeys(style_of(entry) for entry in of(obj).clips if entry.cycles)
    return sorted(found, key=lambda style: style != NO_STYLE)


def chosen_class(action: Action) -> MotionClass | None:
    name = of(action).motion_class
    return None if name == "AUTO" else MotionClass(name)


@contextmanager
def chain_content(obj: Object, chain: Any) -> Iterator[Any]:
    """Its JSON, as the present format has it. An error within the block is put down to it."""
    try:
        yield (
            json.loads(chain.recipe) if chain.recipe else upgraded_chain(json.loads(chain.changes))
        )
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise MotionsmithError(
            f'The record of the transitions of "{obj.name}" is damaged: reopen an earlier save'
        ) from error


def made_actions(obj: Object) -> Iterator[Action]:
    """The transitions and the placed copies of its chains."""
    for chain in of(obj).chains:
        with chain_content(obj, chain) as content:
            yield from (chain.actions[str(number)].action for number in content["made"])
