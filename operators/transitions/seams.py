"""The seams of one chain: keep those that nothing has changed for, and let core make the others."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from ...core.errors import MotionsmithError
from ...core.placement import Placement
from ...core.stations import Station
from ...core.transition import Method
from ...core.transition.directing import Cue, direct, onto
from ...core.transition.options import SeamOptions
from ..scene import stored
from ..scene.actions.keys import require_length
from .cast import Cast, Reuse
from .locks import ends_of, require_in_place, require_same_ends
from .members import Bridge, Member
from .reading import fingerprint
from .recipe import BuiltSeam
from .verdict import Verdict

KEPT_SHARE, KEPT_TIME = 0.3, 0.2  # of a clip, and seconds: the least that making room leaves of it
OFF_A_ROUTE = 1.5  # seconds that it takes off a baked walk at most, which has to get where it goes


class Seams(Cast):
    """They are settled one after another. Seam `n` leads into member `n`."""

    settled = 0

    @cached_property
    def _bridges(self) -> dict[tuple[int, str], Bridge]:
        """Those made so far, by seam and inputs."""
        return {}

    def begin(self) -> None:
        """Settle the first member."""
        member, self.settled = self.members[0], 0
        member.shift = member.due or 0.0
        member.first = float(
            min(member.pin.cuts[0] * (member.pin.frame is not None), member.last / 2)
        )
        place = self._place(0, member.start)
        if isinstance(place, Station):
            place = onto(self.take(member, member.source.offsets())[round(member.first) :], place)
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
        if (place := self._place(n, after.start)) is None:
            self._bring_to(n)
        elif after.link.is_locked:
            require_in_place(before, after, self.take(after, after.source.offsets()), place)
        if after.is_on_route and after.placement.is_near(Placement()):
            after.placement = Placement()

    def room(self, n: int) -> int:
        """The frames that the member before seam `n` can lose for it."""
        before = self.members[n - 1]
        left, fps = before.source.state.length - before.first, self.reader.rig.fps
        room = max(int(left - max(KEPT_SHARE * left, KEPT_TIME * fps)), 0)
        return min(room, round(OFF_A_ROUTE * fps)) if before.is_on_route else room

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
        is_bound = member.is_on_route and any(m.has_place for m in self.members[:n])
        return Placement() if is_bound else None

    def _bring_to(self, n: int) -> None:
        """Member `n` stays where it is, and those before it move instead."""
        back = self.members[n].placement.inverse
        for member in self.members[:n]:
            member.placement = back @ member.placement
        self.members[n].placement = Placement()

    def _bridge(self, n: int, wanted: float | None, is_due: bool) -> Bridge:
        before, after = self.members[n - 1 : n + 1]
        earlier = after.earlier if after.follows(before) else None
        built = after.link.seam if earlier and earlier.transition else None
        if after.link.is_locked and built:
            require_same_ends(before, after, built)
            return Bridge(built)
        if after.link.is_locked:
            after.link = replace(after.link, is_locked=False)
            self.reader.transaction.notes.append(
                f'the seam into "{after.name}" joins other clips now, and is no longer locked'
            )

        options, cue, leaving = self._request(n, wanted, is_due)
        inputs = _inputs(before, after, options, cue, leaving[0])
        may_keep = self.reuse is not Reuse.NONE and earlier and not earlier.is_reset
        if may_keep and built:
            # A pin that asks for what the seam does anyway changes nothing.
            free = _inputs(before, after, self.recipe.seam_into(after.link), Cue(), leaving[0])
            is_met = built.inputs == free and self._meets(n, built, options, cue, wanted)
            if built.inputs == inputs or is_met:
                return Bridge(built)
        if (n, inputs) not in self._bridges:
            self._bridges[n, inputs] = self._made(n, options, cue, leaving, inputs)
        return self._bridges[n, inputs]

    def _meets(
        self, n: int, built: BuiltSeam, options: SeamOptions, cue: Cue, wanted: float | None
    ) -> bool:
        cuts = (options.cut_end, built.cut_end), (options.cut_start, built.cut_start)
        is_placed = cue.place is None or (
            isinstance(cue.place, Placement) and cue.place.is_near(self.in_world(built.placement))
        )
        is_timed = wanted is None or abs(self._shift(n, built) - wanted) < 0.5
        return is_placed and is_timed and all(cut in (-1, round(made)) for cut, made in cuts)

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
        arriving, own = after.source.offsets(), self.takes
        takes = self.take(before, leaving), self.take(after, arriving)
        joined, take = direct(*takes, self.carriers, options, cue, own.library, own.walker)
        # A strip cannot be shorter than nothing, which a cut on its first frame would make it.
        length = before.source.state.length
        cuts = length - (float(leaving[joined.last]) or length), float(joined.first)
        left = before.source.values(leaving)[joined.last]
        built = BuiltSeam(
            inputs,
            ends_of(before, after, left, after.source.values(arriving)[joined.first]),
            *cuts,
            len(joined.bridge) - 1,
            self.in_object(joined.placement),
            " to ".join(stored.CLASS_LABELS[each.motion_class] for each in takes),
            take,
            Verdict.of(joined),
        )
        return Bridge(built, joined.bridge, left)


def _inputs(before: Member, after: Member, options: SeamOptions, cue: Cue, offset: float) -> str:
    """A fingerprint of them. `offset` is the first at which the clip before the seam is read."""
    classes = [stored.chosen_class(m.source.state.animation.action) for m in (before, after)]
    place = None
    if cue.place:
        numbers = cue.place if isinstance(cue.place, Station) else [*vars(cue.place).values()]
        place = np.hstack(numbers).round(5)
    clips = before.fingerprint, after.fingerprint, classes
    return fingerprint(*clips, options, replace(cue, place=None), place, round(offset, 3))
