"""Strips that are pinned in time, in place or to an object."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import NlaStrip, Object

from ...core import vector
from ...core.errors import MotionsmithError
from ...core.placement import Placement
from ...core.stations import Station
from ..common.not_none import not_none
from ..common.selection import named_object
from ..common.transaction import Transaction
from ..scene import freshness, stored
from ..scene.nla.listing import Located, all_strips
from ..scene.nla.strips import NEAR
from ..scene.playing.reader import Reader
from ..scene.playing.sources import is_still, movers
from ..scene.playing.stepping import world_matrices
from ..scene.units import in_metres
from .finding import chains_of

PIN_OPTIONS = "time", "frame", "place", "target"


@dataclass(frozen=True)
class Pin:
    frame: float | None = None  # on which its strip begins, once the `cuts` are made
    cuts: tuple[int, int] = (0, 0)  # frames off its start and its end
    placement: Placement | None = None  # in the object's space
    target: Object | None = None

    @property
    def fingerprint(self) -> str:
        placed = self.placement and vars(self.placement)
        return f"{self.frame} {placed} {freshness.of_object(self.target)}" * (self != Pin())

    @property
    def target_moves(self) -> bool:
        return not is_still(self.target)

    def station(self, reader: Reader, frame: float) -> Station:
        """Of its target on that frame, in core's space."""
        target, scene = not_none(self.target), reader.scene
        if scene not in target.users_scene:
            raise MotionsmithError(
                f'A strip of "{reader.object.name}" is pinned to "{target.name}", '
                "which is not in this scene: pin it to another object, or clear the pin"
            )
        world = in_metres(world_matrices([target], np.array([frame]))[0, 0], scene)
        _, back, up, origin = (reader.rig.place.from_world(frame, scene) @ world)[:3].T
        # Props from programs that have Y up come in tipped over, and face along their Z.
        ahead = max(vector.to_planar(np.array([-4 * vector.unit(back), vector.unit(up)])), key=abs)
        return Station(complex(vector.to_planar(origin)), float(np.angle(ahead)))


def pinned_strips(obj: Object) -> dict[Located, Any]:
    """With what is stored of each. One that was renamed is known by where it lies."""
    strips = {at.strip.name: at for at in all_strips(obj)} if stored.of(obj).pins else {}
    rows, found = stored.of(obj).pins, {}
    for row in rows:
        there = (
            at
            for name, at in strips.items()
            if name not in rows
            and at.track.name == row.track
            and abs(at.strip.frame_start - row.seen_at) < NEAR
        )
        if at := strips.get(row.name) or next(there, None):
            found[at] = row
    return found


def pin_of(at: Located, row: Any) -> Pin:
    turn, x, y, z = row.placement
    placement = Placement(turn, (x, y, z)) if row.place and not row.target else None
    frame = row.frame + _dragged(at, row) if row.time else None
    return Pin(frame, (row.cuts[0], row.cuts[1]), placement, row.target)


def take_pins(obj: Object, transaction: Transaction) -> dict[NlaStrip, Pin]:
    """Before an operator moves strips, which the pins then do not take for the user's doing."""
    pins = {}
    for at, row in pinned_strips(obj).items():
        pins[at.strip] = pin_of(at, row)
        for name, value in (
            ("name", at.strip.name),
            ("frame", row.frame + _dragged(at, row)),
            ("seen_at", at.strip.frame_start),
        ):
            transaction.change(row, name, value)
    transaction.on_success(lambda: _note_places(obj))
    return pins


def change_pin(obj: Object, at: Located, given: Mapping[str, Any], transaction: Transaction) -> Pin:
    """`given` has some of PIN_OPTIONS. What is switched on holds the strip as it plays now."""
    pin = take_pins(obj, transaction).get(at.strip, Pin())
    links = (change.link for _, found in chains_of(obj) for change, each in found if each == at)
    link = next((link for link in links if link and link.clip), None)
    if not given.get("time", True):
        pin = replace(pin, frame=None, cuts=(0, 0))
    elif "frame" in given or ("time" in given and pin.frame is None):
        if link and link.clip:
            end = round(link.strip.length - link.clip.last) if pin.frame is None else pin.cuts[1]
            pin = replace(pin, cuts=(round(link.clip.first), end))
        pin = replace(pin, frame=float(given.get("frame", at.strip.frame_start)))
    if given.get("target"):
        _require_target(obj, target := named_object("Target", given["target"]), transaction)
        pin = replace(pin, target=target, placement=None)
    elif given.get("place"):
        now = link.clip.placement if link and link.clip else Placement()
        pin = replace(pin, target=None, placement=pin.placement or now)
    elif "place" in given or "target" in given:
        pin = replace(pin, target=None, placement=None if "place" in given else pin.placement)
    transaction.on_success(lambda: _store(obj, at, pin))
    return pin


def without_cuts(obj: Object, at: Located, start: bool, end: bool, transaction: Transaction) -> Pin:
    """At those ends of its strip."""
    row = pinned_strips(obj)[at]
    transaction.change(row, "cuts", (row.cuts[0] * (not start), row.cuts[1] * (not end)))
    return pin_of(at, row)


def _store(obj: Object, at: Located, pin: Pin) -> None:
    rows, name = stored.for_writing(obj).pins, at.strip.name
    if name in rows:
        rows.remove(rows.find(name))
    if pin != Pin():
        row, placement = rows.add(), pin.placement or Placement()
        row.name, row.track, row.seen_at = name, at.track.name, at.strip.frame_start
        row.time, row.frame, row.cuts = pin.frame is not None, pin.frame or 0, pin.cuts
        row.place, row.placement = bool(pin.placement), (placement.turn, *placement.shift)
        row.target = pin.target


def _require_target(obj: Object, target: Object, transaction: Transaction) -> None:
    if transaction.scene not in target.users_scene:
        raise MotionsmithError(f'Target "{target.name}" is not in this scene: choose another')
    if obj in movers([target]):
        raise MotionsmithError(f'Target "{target.name}" moves with "{obj.name}": choose another')


def _dragged(at: Located, row: Any) -> float:
    """By how many frames. Blender also pushes a strip along, when the one before it grows."""
    start = at.strip.frame_start
    is_pushed = any(
        abs(other.frame_end - start) < NEAR for other in at.track.strips if other != at.strip
    )
    return 0.0 if is_pushed else float(start - row.seen_at)


def _note_places(obj: Object) -> None:
    rows, strips = stored.of(obj).pins, {at.strip.name: at for at in all_strips(obj)}
    for index in reversed(range(len(rows))):
        if at := strips.get(rows[index].name):
            rows[index].track, rows[index].seen_at = at.track.name, at.strip.frame_start
        else:
            rows.remove(index)
