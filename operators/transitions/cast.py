"""The clips of one chain as core needs them, each read no sooner than it has to be."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from typing import Any

import numpy as np
from bpy.types import Object

from ...core import quat
from ...core.arrays import Floats
from ...core.clip import Clip
from ...core.placement import Placement
from ...core.transition import Take, TransitionOptions, analyse, loop_placement
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.nla.listing import Located
from ..scene.nla.strips import NEAR
from .chain_reader import ChainReader
from .members import Member
from .pins import Pin
from .reading import StripReader, fingerprint
from .recipe import Link, Recipe
from .restoring import Restored
from .takes import Takes

METHODS = 1  # raise it whenever the same inputs would give another seam


class Reuse(Enum):
    """Which seams of the last build are kept. A locked one always is."""

    NONE = auto()
    UNCHANGED = auto()
    SEEMINGLY_UNCHANGED = auto()  # only the clips beside a new seam are read


class Cast:
    def __init__(
        self,
        obj: Object,
        links: Mapping[Located, Link],
        restored: Restored,
        options: TransitionOptions,
        reuse: Reuse,
        transaction: Transaction,
    ) -> None:
        """`links` are the strips as they stand, unjoined and in order."""
        self.reader = reader = ChainReader(obj, list(links), transaction)
        self.members = []
        for at, link in progress.steps(links.items()):
            source, pin = StripReader(reader, at.strip), restored.pins.get(at.strip, Pin())
            member = Member(at, link, source, pin, restored.earlier.get(at), source.state.length)
            is_trusted = reuse is Reuse.SEEMINGLY_UNCHANGED and member.seems_unchanged
            member.fingerprint = not_none(link.clip).source if is_trusted else source.fingerprint
            self.members.append(member)

        known = restored.recipes[0] if len(restored.recipes) == 1 else Recipe([], options)
        self.takes, rig = self._studied(known if reuse is not Reuse.NONE else None)
        self.anatomy, self.carriers = self.takes.anatomy, self.takes.carriers
        self.recipe = Recipe(list(links.values()), options, replace(self.takes.study, rig=rig))
        # What a lower track shows depends on when a strip plays.
        is_same_rig = known.study and known.study.rig == rig
        self.reuse = reuse if is_same_rig and not reader.shown.any() else Reuse.NONE

        rest, self._stage = self.anatomy.skeleton.rest, Placement()
        if 0 not in self.carriers:
            heading = float(quat.yaw(rest.rotations[0]))
            self._stage = Placement.taking(np.zeros(3), rest.positions[0], heading)
        self.loop = cache(self._loop)
        self._takes: dict[tuple[Member, float], Take] = {}

    @property
    def was_mistaken(self) -> bool:
        """Whether a clip that was trusted to be unchanged has turned out not to be."""
        return any(
            m.source.was_read and m.source.fingerprint != m.fingerprint for m in self.members
        )

    def in_world(self, placement: Placement) -> Placement:
        """From the object's space, in which it is stored so that it goes along with the object."""
        stage = self._stage
        return placement if placement == Placement() else stage @ placement @ stage.inverse

    def in_object(self, placement: Placement) -> Placement:
        stage = self._stage
        return placement if placement == Placement() else stage.inverse @ placement @ stage

    def take(self, member: Member, offsets: Floats) -> Take:
        if (key := (member, float(offsets[0]))) not in self._takes:
            clip = member.source.unrolled(offsets, self.loop(member), self.carriers)
            self._takes[key] = self.takes.of(clip, member.source.state.animation.action)
        return self._takes[key]

    def _loop(self, member: Member) -> Placement:
        """What one repeat adds."""
        state = member.source.state
        if state.length <= state.cycle + 10 * NEAR or state.use_animated_time:
            return Placement()
        return loop_placement(analyse(member.source.one_pass(), self.anatomy))

    def _studied(self, known: Recipe | None) -> tuple[Takes, str]:
        """With the rig's fingerprint. What is `known` of the same clips is not found out again."""
        reader, clips = self.reader, _Clips(self.members)
        on_object = not (reader.reserved & reader.channels.of_object).any()
        sources = known and [link.clip and link.clip.source for link in known.links]
        study = known.study if known and sources == [m.fingerprint for m in self.members] else None
        if study and max(study.carriers) < len(reader.rig.skeleton):
            takes = Takes(reader, clips, on_object, study)
            if _rig_fingerprint(reader, takes) == study.rig:
                return takes, study.rig
        takes = Takes(reader, clips, on_object)
        return takes, _rig_fingerprint(reader, takes)


def _rig_fingerprint(reader: ChainReader, takes: Takes) -> str:
    """Of all but its two clips and its options that a seam depends on."""
    anatomy, skeleton = takes.anatomy, takes.anatomy.skeleton
    sizes = [skeleton.rest_rotations, skeleton.rest_translations, reader.unkeyed]
    sizes += [anatomy.foot_skin.points] if anatomy.foot_skin else []
    sizes += [takes.capsules.radii] if takes.capsules else []
    entries = stored.of(reader.object).clips
    library = [(each.action and each.action.name, each.leads, each.fingerprint) for each in entries]
    roles = anatomy.hips, anatomy.legs, anatomy.arms, anatomy.spine, takes.study.carriers
    facts = METHODS, reader.rig.fps, skeleton.names, roles, library
    channels = reader.channels.modes.tolist(), reader.keyed, reader.reserved
    return fingerprint(facts, skeleton.parents, *channels, *(each.round(5) for each in sizes))


class _Clips(Sequence[Clip]):
    """Each is read when it is first asked for."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._sources = [member.source for member in members]

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, n: Any) -> Any:
        return self._sources[n].clip(self._sources[n].offsets())
