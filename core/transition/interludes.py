"""A clip that is played in the middle of a walk, from a stand and back into one.

It is planned before the walk is, which has to know how long it takes and where it ends.
"""

from dataclasses import dataclass, replace

import numpy as np

from .. import vector
from ..arrays import Indices
from ..placement import Placement
from .crossing import Crossing, by_way_of
from .options import TransitionOptions
from .search import Search, Weighed
from .take import Take

CUT_SEARCH = 0.2  # seconds: the clip was chosen to be seen
SHORTEST, SHORTEST_CHANGE = 0.3, 0.7  # seconds of a seam; and of one from stand to stand
REACHING = 0.45  # seconds more for each m that a hand goes, for a human
AWAY = 10  # legs: so that two takes are not thought to share an origin
_FREE = TransitionOptions(cut_search=CUT_SEARCH, borrow=False)


@dataclass(frozen=True, eq=False)
class Interlude:
    """In the space of the stand before it."""

    carriers: Indices
    take: Take | None  # what plays of the clip; without one, one stand goes over into the other
    frames: tuple[int, int]  # of the seams into it and out; no seam out if the walk ends with it
    end: Placement  # of the stand after it

    @classmethod
    def plan(
        cls, before: Take, take: Take | None, after: Take | None, carriers: Indices
    ) -> "Interlude":
        """Both stands are at the origin."""
        search, fps = Search(carriers), before.clip.fps
        away = Placement(0.0, (0.0, AWAY * before.anatomy.size, 0.0))
        if take is None:
            assert after
            frames = search.made(before, after, replace(_FREE, align=False)).frames
            return cls(carriers, None, (max(frames, round(SHORTEST_CHANGE * fps)), 0), Placement())

        def seam(first: Take, second: Take) -> Crossing:
            found = search.made(first, second, _FREE)
            ends = found.bridge[np.array([0, -1])].world.positions
            moves = np.diff(ends - ends[:, [first.anatomy.hips]], axis=0)[
                0, first.anatomy.skeleton.body_subtree(first.anatomy.hips)
            ]
            farthest = vector.length(moves).max() / first.anatomy.scale
            if found.frames < (least := round((SHORTEST + REACHING * farthest) * fps)):
                return search.made(first, second, replace(_FREE, frames=least))
            return found

        into = seam(before, take := take.placed(away, carriers))
        take = take[into.first :].placed(into.placement, carriers)
        if after is None:
            return cls(carriers, take, (into.frames, 0), Placement())
        out = seam(take, after.placed(away, carriers))
        return cls(carriers, take[: out.last + 1], (into.frames, out.frames), out.placement @ away)

    def __len__(self) -> int:
        """Its frames, with those of both stands that it begins and ends on."""
        return sum(self.frames) + (len(self.take.clip) if self.take else 1)

    def play(self, before: Take, take: Take | None, after: Take | None) -> tuple[Crossing, bool]:
        """From the last frame of a real walk to the first of the next, with the take in its place.

        Also whether a body could do that.
        """

        def seam(first: Take, second: Take, frames: int) -> Weighed:
            exact = TransitionOptions(frames=frames, cut_search=0.0, align=False, borrow=False)
            return Search(self.carriers).best(first, second, exact)

        second = take or after
        assert second
        seams = [seam(before, second, self.frames[0])]
        crossing = seams[0].crossing
        if take and after:
            seams.append(seam(take, after, self.frames[1]))
            crossing = by_way_of(crossing, take, seams[1].crossing, self.carriers)
        elif take:
            crossing = crossing.then(Crossing.along(take.clip, take.floor), self.carriers)
        return crossing, all(not each.weight or each.weight.is_possible for each in seams)
