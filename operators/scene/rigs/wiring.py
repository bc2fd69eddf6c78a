"""Which bones an armature's constraints and drivers make depend on which."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Constraint, Object
from bpy.utils import unescape_identifier

from ....core.rigs.probing import Freedom
from ..actions.animation import Channel
from ..actions.channels import Channels, is_connected
from ..playing.sources import drivers_of, inputs_of, targets_of

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\](.*)', re.DOTALL)
_TRANSFORMS = (".location", ".rotation_", ".scale")
_POSING = re.compile(r"\.(location|rotation_\w+|constraints\[.*\]\.eval_time)", re.DOTALL)


class Wiring:
    """Bones are numbered as the joints of `Channels`: from 1, since 0 is the object."""

    def __init__(self, channels: Channels) -> None:
        self.object = obj = channels.object
        self.bones: list[Any] = [None, *channels.bones]
        self.index, self.parents = channels.index, channels.parents
        self.constraints: dict[int, list[Any]] = {}  # that may move a bone; an IK, its whole chain
        self.outside: dict[int, list[Any]] = {}  # those aimed at another object, kept apart
        self.driven: set[int] = set()  # bones with a driver on their transform
        self._inputs = [[parent] * (parent > 0) for parent in self.parents]
        self._unchosen: dict[int, list[int]] = {}

        drivers = [curve for curve in drivers_of(obj) if not curve.mute]
        varying = {curve.data_path for curve in drivers} | {path for path, _ in channels.columns}
        for n, bone in enumerate(channels.bones, 1):
            for constraint in bone.constraints:
                if _may_act(constraint, varying):
                    self._add_constraint(n, constraint)
        for curve in drivers:
            self._add_driver(curve)

    def upstream(self, bones: Iterable[int], *, as_switched: bool = False) -> list[int]:
        """The bones and all that they depend on, the nearest first.

        `as_switched` leaves out the spaces that a switch could choose, but now does not.
        """
        found = list(dict.fromkeys(bones))
        seen = set(found)
        for bone in found:
            for other in self._inputs[bone] + self._unchosen.get(bone, []) * (not as_switched):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found

    def is_plain(self, bones: Iterable[int]) -> bool:
        """Whether keys and parents alone decide where these bones are."""
        return not any(n in self.constraints or n in self.driven for n in self.upstream(bones))

    def freedom(self, bone: int) -> Freedom:
        own, acting, signs = self.bones[bone], self.constraints.get(bone, ()), np.ones(3)
        for limit in (each for each in acting if each.type == "LIMIT_ROTATION"):
            for n, axis in enumerate("xyz"):
                middle = getattr(limit, f"min_{axis}") + getattr(limit, f"max_{axis}")
                if getattr(limit, f"use_limit_{axis}") and middle < 0:
                    signs[n] = -1
        goals = (each.subtarget for each in own.constraints if each.type == "IK" and each in acting)
        return Freedom(
            can_turn=not all(own.lock_rotation),
            can_move=not (all(own.lock_location) or is_connected(own)),
            only_twists=tuple(own.lock_rotation) == (True, False, True),
            is_hinged=bool(own.parent and not own.bone.use_inherit_rotation),
            has_own_axes=own.bone.use_local_location,
            rest_turn=np.array(own.bone.matrix.to_quaternion()),
            roomy_signs=signs,
            ik_goal=self.index.get(next(goals, "")),
        )

    def outside_targets(self, constraint: Constraint) -> list[Object]:
        return [target for target, _ in targets_of(constraint) if target != self.object]

    def obstacle(self, bone: int) -> str:
        """What most likely keeps a bone from moving as asked, and the remedy."""
        for constraint in self.constraints.get(bone, ()):
            return f"{self.describe(constraint)} is in the way: mute it, or unlock its target"
        if bone in self.driven:
            return "it has a driver: remove that"
        return "it is locked: unlock it"

    def describe(self, constraint: Constraint) -> str:
        return f'constraint "{constraint.name}" on "{split_path(constraint.path_from_id())[0]}"'

    def _add_constraint(self, bone: int, constraint: Any) -> None:
        chain = [bone]
        if constraint.type in ("IK", "SPLINE_IK"):
            if not getattr(constraint, "use_tail", True):
                chain = [self.parents[bone] or bone]
            while self.parents[chain[-1]] > 0 and len(chain) != constraint.chain_count:
                chain.append(self.parents[chain[-1]])
        if self.outside_targets(constraint):
            for member in chain:
                self.outside.setdefault(member, []).append(constraint)
            return
        inside = [name for _, name in targets_of(constraint)]
        for space in getattr(constraint, "targets", ()):
            if not space.weight and space.target and space.subtarget in self.index:
                inside.remove(space.subtarget)
                self._unchosen.setdefault(bone, []).append(self.index[space.subtarget])
        for member in chain:
            self.constraints.setdefault(member, []).append(constraint)
            self._inputs[member] += [self.index[name] for name in inside if name in self.index]
            self._inputs[member] += [bone] * (member != bone)

    def _add_driver(self, curve: Any) -> None:
        name, rest = split_path(curve.data_path)
        if (bone := self.index.get(name)) is None:
            return
        if rest.startswith(_TRANSFORMS):
            self.driven.add(bone)
        for variable in curve.driver.variables:
            for target in variable.targets:
                if target.id == self.object:
                    by_path = variable.type == "SINGLE_PROP"
                    source = split_path(target.data_path)[0] if by_path else target.bone_target
                    self._inputs[bone] += [self.index[source]] if source in self.index else []


def posing_properties(obj: Object) -> dict[Channel, set[str]]:
    """The rig's custom properties that move or turn bones through drivers, with those bones."""
    found: dict[Channel, set[str]] = {}
    for curve in drivers_of(obj):
        name, rest = split_path(curve.data_path)
        if name and _POSING.fullmatch(rest) and not curve.mute:
            for target in inputs_of(curve):
                if target.id == obj and split_path(target.data_path)[1].startswith('["'):
                    found.setdefault((target.data_path, 0), set()).add(name)
    return found


def split_path(path: str) -> tuple[str, str]:
    """The bone that a data path leads through, or "", and the rest of the path."""
    found = _BONE_PATH.fullmatch(path)
    return (unescape_identifier(found[1]), found[2]) if found else ("", path)


def _may_act(constraint: Any, varying: set[str]) -> bool:
    if constraint.enabled and constraint.influence > 0:
        return bool(constraint.is_valid)
    path = constraint.path_from_id()
    return any(f"{path}.{switch}" in varying for switch in ("influence", "mute", "enabled"))
