"""The seams of one chain: keep those that nothing has changed for, and let core make the others."""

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
from ...core.errors import MotionsmithError
from ...core.placement import Placement
from ...core.stations import Station
from ...core.transition import Method, Take, TransitionOptions, analyse, loop_placement
from ...core.transition.directing import Cue, direct, onto
from ...core.transition.options import SeamOptions
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.keys import require_length
from ..scene.nla.listing import Located
from ..scene.nla.strips import NEAR
from .chain_reader import ChainReader
from .members import Bridge, Member, transition_name
from .pins import Pin
from .reading import StripReader, fingerprint
from .recipe import BuiltSeam, Link, Recipe
from .restoring import Restored
from .takes import Takes
from .verdict import Verdict

METHODS = 1  # raise it whenever the same inputs would give another seam
KEPT_SHARE, KEPT_TIME = 0.3, 0.2  # of a clip, and seconds: the least that making room leaves of it
_ON_MARK, _ON_HEADING = 0.01, np.radians(1)  # m for a human, and radians


class Reuse(Enum):
    """Which seams of the last build are kept. A locked one always is."""

    NONE = auto()
    UNCHANGED = auto()
    SEEMINGLY_UNCHANGED = auto()  # only the clips beside a new seam are read


class Seams:
    """They are settled one after another. Seam `n` leads into member `n`."""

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
        is_same = [m.fingerprint for m in self.members] == [
            e.clip and e.clip.source for e in known.links
        ]
        clips = _Clips(self.members)
        is_staged = (reader.reserved & reader.channels.of_object).any()
        study = known.study if is_same and reuse is not Reuse.NONE else None
        study = study if study and max(study.carriers) < len(reader.rig.skeleton) else None
        self._own = Takes(reader, clips, not is_staged, study)
        if study and self._rig_fingerprint() != study.rig:
            self._own = Takes(reader, clips, not is_staged)
        self.anatomy, self.carriers = self._own.anatomy, self._own.carriers
        self.recipe = Recipe(
            list(links.values()), options, replace(self._own.study, rig=self._rig_fingerprint())
        )
        # What a lower track shows depends on when a strip plays.
        is_same_rig = known.study and known.study.rig == not_none(self.recipe.study).rig
        self.reuse = reuse if is_same_rig and not reader.shown.any() else Reuse.NONE

        rest, self._stage = self.anatomy.skeleton.rest, Placement()
        if 0 not in self.carriers:
            self._stage = Placement.taking(
                np.zeros(3), rest.positions[0], float(quat.yaw(rest.rotations[0]))
            )
        self.settled, self.loop = 0, cache(self._loop)
        self._takes: dict[tuple[Member, float], Take] = {}
        self._bridges: dict[tuple[int, str], Bridge] = {}

    @property
    def was_mistaken(self) -> bool:
        """Whether a clip that was trusted to be unchanged has turned out not to be."""
        return any(
            m.source.was_read and m.source.fingerprint != m.fingerprint for m in self.members
        )

    def in_world(self, placement: Placement) -> Placement:
        """From the object's space, in which it is stored so that it goes along with the object."""
        return (
            self._stage @ placement @ self._stage.inverse if placement != Placement() else placement
        )

    def in_object(self, placement: Placement) -> Placement:
        return (
            self._stage.inverse @ placement @ self._stage if placement != Placement() else placement
        )

    def begin(self) -> None:
        """Settle the first member."""
        member, self.settled = self.members[0], 0
        member.shift = member.due or 0.0
        member.first = float(
            min(member.pin.cuts[0] * (member.pin.frame is not None), member.last / 2)
        )
        place = self._place(0, member.start)
        if isinstance(place, Station):
            place = onto(self._take(member, member.source.offsets())[round(member.first) :], place)
        member.placement = place or Placement()

    def shift(self, n: int, wanted: float | None = None) -> float:
        """How far member `n` would move, if a shift is `wanted` or not."""
        return self._shift(n, self._bridge(n, wanted, False).built)

    def settle(self, n: int, wanted: float | None = None, is_due: bool = False) -> None:
        """Fill in the members' cuts, placement and bridge. Core may raise TooLateError."""
        before, after = self.members[n - 1 : n + 1]
        after.bridge, self.settled = self._bridge(n, wanted, is_due), n
        built = after.bridge.built
        after.shift, after.first = self._shift(n, built), built.cut_start
        before.last = before.source.state.length - built.cut_end
        if before.last <= before.first:
            raise MotionsmithError(f'The cuts leave nothing of "{before.name}": cut less off it')
        after.placement = before.placement @ self.in_world(built.placement)
        if not after.has_place:
            return
        if self._place(n, after.start) is None:
            self._bring_to(n)
        elif after.link.is_locked:
            self._require_in_place(n)
        if after.is_on_route and after.placement.is_near(Placement()):
            after.placement = Placement()

    def room(self, n: int) -> int:
        """The frames that the member before seam `n` can lose for it."""
        before = self.members[n - 1]
        left = before.source.state.length - before.first
        return max(int(left - max(KEPT_SHARE * left, KEPT_TIME * self.reader.rig.fps)), 0)

    def _shift(self, n: int, built: BuiltSeam) -> float:
        before, after = self.members[n - 1 : n + 1]
        end = before.source.state.frame_end - built.cut_end + before.shift
        return float(end + built.frames - after.source.state.frame_start - built.cut_start)

    def _place(self, n: int, frame: float) -> Placement | Station | None:
        """Where member `n` has to play. To the first walk on a route, the others are brought."""
        member = self.members[n]
        if member.pin.target:
            return member.pin.station(self.reader, frame)
        if member.pin.placement:
            return self.in_world(member.pin.placement)
        return (
            Placement()
            if member.is_on_route and any(m.has_place for m in self.members[:n])
            else None
        )

    def _bring_to(self, n: int) -> None:
        """Member `n` stays where it is, and those before it move instead."""
        back = self.members[n].placement.inverse
        for member in self.members[:n]:
            member.placement = back @ member.placement
        self.members[n].placement = Placement()

    def _require_in_place(self, n: int) -> None:
        before, after = self.members[n - 1 : n + 1]
        place, take = (
            not_none(self._place(n, after.start)),
            self._take(after, after.source.offsets()),
        )
        take = take[round(after.first) :]
        place = onto(take, place) if isinstance(place, Station) else place
        miss = np.hypot(
            *(place.points(take.pelvis[0]) - after.placement.points(take.pelvis[0]))[:2]
        )
        turn = abs(np.angle(np.exp(1j * (place.turn - after.placement.turn))))
        if miss > _ON_MARK * self.anatomy.scale or turn > _ON_HEADING:
            raise MotionsmithError(
                f'"{after.name}" would be {100 * miss:.0f} cm and {np.degrees(turn):.0f}° off its '
                f'place, since "{transition_name(before, after)}" is locked: unlock that'
            )

    def _bridge(self, n: int, wanted: float | None, is_due: bool) -> Bridge:
        before, after = self.members[n - 1 : n + 1]
        built = (
            after.link.seam
            if after.follows(before) and not_none(after.earlier).transition
            else None
        )
        if after.link.is_locked and built:
            self._require_same_ends(n, built)
            return Bridge(built)
        if after.link.is_locked:
            after.link = replace(after.link, is_locked=False)
            self.reader.transaction.notes.append(
                f'the seam into "{after.name}" joins other clips now, and is no longer locked'
            )

        options, cue, leaving = self._request(n, wanted, is_due)
        classes = [stored.chosen_class(m.source.state.animation.action) for m in (before, after)]
        place = (
            np.round(
                np.hstack(
                    cue.place if isinstance(cue.place, Station) else [*vars(cue.place).values()]
                ),
                5,
            )
            if cue.place
            else None
        )
        inputs = fingerprint(
            before.fingerprint,
            after.fingerprint,
            classes,
            options,
            replace(cue, place=None),
            place,
            round(leaving[0], 3),
        )
        if (
            built
            and built.inputs == inputs
            and self.reuse is not Reuse.NONE
            and not not_none(after.earlier).is_reset
        ):
            return Bridge(built)
        if (n, inputs) not in self._bridges:
            self._bridges[n, inputs] = self._made(n, options, cue, leaving, inputs)
        return self._bridges[n, inputs]

    def _request(
        self, n: int, wanted: float | None, is_due: bool
    ) -> tuple[SeamOptions, Cue, Floats]:
        """With the offsets at which the clip before it is read."""
        before, after = self.members[n - 1 : n + 1]
        options, state = self.recipe.seam_into(after.link), before.source.state
        if after.pin.frame is not None and options.cut_start < 0:
            options = replace(options, cut_start=after.pin.cuts[0])
        if before.pin.frame is not None and options.cut_end < 0 and not is_due:
            options = replace(options, cut_end=before.pin.cuts[1])
        for member, cut in (before, options.cut_end + before.first), (after, options.cut_start):
            if cut > max(member.source.state.length - 1, 0):
                raise MotionsmithError(
                    f'The cuts leave nothing of "{member.name}": cut less off it'
                )

        # Where the cut is free to move, it moves to a whole frame of the scene.
        is_exact = options.method is Method.PUBLISHED or options.cut_search == 0
        whole = -state.frame_start - before.shift if n == 1 or is_due else 0.0
        leaving = before.source.offsets(state.length if is_exact and not is_due else whole)
        end, delay = state.frame_start + leaving[-1] + before.shift, None
        if wanted is not None and (is_due or abs(self.shift(n) - wanted) > 0.5):
            delay = round(after.source.state.frame_start + wanted - end)
            require_length(delay)
        place = self._place(n, end + (delay or 0))
        if isinstance(place, Station):
            place = place.placed(before.placement.inverse)
        elif place:
            place = before.placement.inverse @ place
        may_cut = is_due or (place is not None and not is_exact and not before.is_on_route)
        return options, Cue(delay, self.room(n) * may_cut, is_due, place), leaving

    def _made(self, n: int, options: SeamOptions, cue: Cue, leaving: Floats, inputs: str) -> Bridge:
        before, after = self.members[n - 1 : n + 1]
        takes, own = (
            (self._take(before, leaving), self._take(after, after.source.offsets())),
            self._own,
        )
        joined, take = direct(*takes, self.carriers, options, cue, own.library, own.walker)
        # A strip cannot be shorter than nothing, which a cut on its first frame would make it.
        length = before.source.state.length
        cuts = length - (float(leaving[joined.last]) or length), float(joined.first)
        rows = (
            before.source.values(leaving)[joined.last],
            after.source.values(after.source.offsets())[joined.first],
        )
        built = BuiltSeam(
            inputs,
            self._ends(n, *rows),
            *cuts,
            len(joined.bridge) - 1,
            self.in_object(joined.placement),
            " to ".join(stored.CLASS_LABELS[each.motion_class] for each in takes),
            take,
            Verdict.of(joined),
        )
        return Bridge(built, joined.bridge, rows[0])

    def _ends(self, n: int, leaving: Floats, arriving: Floats) -> str:
        """Repeats add up their travel, so with those the length counts too."""
        before, after = (member.source for member in self.members[n - 1 : n + 1])
        rows = np.r_[leaving[before.keyed], arriving[after.keyed]].astype(np.float16)
        return fingerprint(rows, before.state.plays_once or before.state.length)

    def _require_same_ends(self, n: int, built: BuiltSeam) -> None:
        before, after = self.members[n - 1 : n + 1]
        if all(m.link.clip and m.fingerprint == m.link.clip.source for m in (before, after)):
            return
        cuts = (before, before.source.state.length - built.cut_end), (after, built.cut_start)
        if self._ends(n, *(m.source.values(np.array([cut]))[0] for m, cut in cuts)) != built.ends:
            raise MotionsmithError(
                f'"{transition_name(before, after)}" is locked, but its clips have changed where '
                "it meets them: unlock it"
            )

    def _take(self, member: Member, offsets: Floats) -> Take:
        if (key := (member, float(offsets[0]))) not in self._takes:
            clip = member.source.unrolled(offsets, self.loop(member), self.carriers)
            self._takes[key] = self._own.of(clip, member.source.state.animation.action)
        return self._takes[key]

    def _loop(self, member: Member) -> Placement:
        """What one repeat adds."""
        state = member.source.state
        if state.length <= state.cycle + 10 * NEAR or state.use_animated_time:
            return Placement()
        return loop_placement(analyse(member.source.one_pass(), self.anatomy))

    def _rig_fingerprint(self) -> str:
        reader, anatomy, capsules = self.reader, self._own.anatomy, self._own.capsules
        skeleton, skin = anatomy.skeleton, anatomy.foot_skin
        sizes = [skeleton.rest_rotations, skeleton.rest_translations, reader.unkeyed]
        sizes += [skin.points] if skin else []
        sizes += [capsules.radii] if capsules else []
        library = [
            (e.action and e.action.name, e.leads, e.fingerprint)
            for e in stored.of(reader.object).clips
        ]
        roles = anatomy.hips, anatomy.legs, anatomy.arms, anatomy.spine, self._own.study.carriers
        facts = METHODS, reader.rig.fps, skeleton.names, roles, library
        return fingerprint(
            facts,
            skeleton.parents,
            reader.channels.modes.tolist(),
            reader.keyed,
            reader.reserved,
            *(each.round(5) for each in sizes),
        )


class _Clips(Sequence[Clip]):
    """Each is read when it is first asked for."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._sources = [member.source for member in members]

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, n: Any) -> Any:
        return self._sources[n].clip(self._sources[n].offsets())
