"""An animal's steps across a seam: each leg's own rhythm runs on from one clip into the other.

A leg's *phase* is 0 as it lifts, SWING as it lands and 1 as it lifts again. A clip that stands has
none, and takes up the other's. Lengths and speeds are for a human.
"""

from dataclasses import dataclass

import numpy as np

from .. import body, series, vector
from ..anatomy import HUMAN_LEG
from ..arrays import Floats, Planar
from ..contact.soles import foot_points
from .seams import Seams
from .steps import Stance
from .take import Take

SWING = 0.5
USUAL_STRIDE, USUAL_SWING = 0.9, 0.35  # seconds, and the share of them in the air
LONGEST_STANCE = 1.5  # seconds
SETTLED, LEAST_STEP = 0.04, 0.025  # seconds beside a stand without a step; m that are worth one
# Of a leg: how far a print may be from under its shoulder or hip, and what a standing step covers.
REACH, STANDING_STEP = 0.36, 0.6
QUICKEST_SWING, SHORTEST_SWING, WORST_SLIDE = 0.9, 0.13, 0.02  # m/s beyond twice the body's; s; m
TEMPO_COST, REACH_COST, HASTE_COST, STEP_COST = 12.0, 120.0, 0.6, 0.02
MOST_CUT = 0.4  # of a stance, at each end
HURRY_COST, EARLY_COST = 4.0, 15.0


@dataclass(frozen=True, eq=False)
class Rhythms:
    """Of one take, for each frame."""

    phases: Floats  # (frames, legs)
    rates: Floats  # strides a second; 0 where it stands
    swings: Floats  # the share of a stride that paws are in the air
    homes: Planar  # (frames, legs): the middle of each paw's sweep, as the body faces along +X

    @classmethod
    def of(cls, take: Take) -> "Rhythms":
        assert take.contacts
        down, fps, frames = take.contacts.down, take.clip.fps, np.arange(len(take.clip))
        runs = [
            [
                (int(run[0]), int(run[1]), bool(n))
                for n, part in enumerate((~leg, leg))
                for run in series.runs(part)
            ]
            for leg in down.T
        ]
        usual = [
            _usual(
                [run for leg in runs for run in leg if run[2] == stands], frames, seconds * fps, fps
            )
            for stands, seconds in (
                (False, USUAL_SWING * USUAL_STRIDE),
                (True, (1 - USUAL_SWING) * USUAL_STRIDE),
            )
        ]
        phases = np.zeros(down.shape)
        for leg, own in enumerate(runs):
            for start, stop, stands in own:
                at, length = frames[start:stop], usual[stands][start:stop]
                if start and stop < len(frames) and stop - start < 2 * length.mean():
                    shares = (at - start + 0.5) / (stop - start)
                else:  # cut short by the clip's end, or a long stand
                    since, until = (at - start + 0.5) / length, 1 - (stop - at - 0.5) / length
                    since = np.minimum(since, 0.9) if start else 0 * since + 0.5
                    shares = (
                        since if stop == len(frames) else np.maximum(until, np.minimum(since, 0.1))
                    )
                phases[start:stop, leg] = SWING * (stands + shares)
        strides = usual[0] + usual[1]
        steps = series.moving_mean(1.0 * ~down.all(1), float(np.median(strides)) / 4) > 0
        stands = ~steps & down.all(1)
        world, anatomy = take.seen.world, take.anatomy
        feet = (
            vector.to_planar(foot_points(world, anatomy)[1] - take.balance[:, None]) / anatomy.scale
        )
        feet *= np.exp(-1j * np.angle(body.facing(world, anatomy)))[:, None]
        homes = np.where(
            stands[:, None], feet, series.moving_mean(feet, float(np.median(strides)) / 2)
        )
        return cls(phases, fps / strides * ~stands, usual[0] / strides, homes)


def _usual(
    runs: list[tuple[int, int, bool]], frames: Floats, otherwise: float, fps: float
) -> Floats:
    """The frames that whole swings, or stances, last near each frame."""
    whole = [(a, b) for a, b, _ in runs if a and b < len(frames) and b - a < LONGEST_STANCE * fps]
    if not whole:
        return np.full(len(frames), otherwise)
    starts, stops = np.array(sorted(whole)).T
    lengths = series.moving_mean(1.0 * (stops - starts), 2)
    return np.asarray(np.interp(frames, np.maximum.accumulate((starts + stops) / 2), lengths))


class PawSteps:
    """For every seam at once. `lifts` and `lands` are (seams, legs, swings), and NaN for none."""

    def __init__(self, seams: Seams, travel: Planar, leaving: Rhythms, arriving: Rhythms) -> None:
        self._seams, self._travel, a, b = seams, travel, seams.leaving, seams.arriving
        cuts = (leaving, seams.lasts), (arriving, seams.firsts)
        (start, end), rates, swings, self._homes = (
            np.array([getattr(each, name)[at] for each, at in cuts])
            for name in ("phases", "rates", "swings", "homes")
        )
        goes, seconds = rates > 0, seams.seconds[:, None]
        rate = (rates.sum(0) / np.maximum(goes.sum(0), 1))[:, None]
        swing = np.where(goes, swings, USUAL_SWING).mean(0)[:, None]
        self._down = start >= SWING, end >= SWING
        start, end = (
            np.where(p < SWING, p / SWING * swing, swing + (p - SWING) / (1 - SWING) * (1 - swing))
            for p in (start, end)
        )
        self._ends = a.feet, b.feet + travel[:, None]

        # Between two stands it walks: each hind paw, then the fore one on its side.
        legs, apart = np.arange(a.feet.shape[1]), abs(self._ends[1] - self._ends[0])
        order = (legs % 2 / 2 + legs // 2 / len(legs)) % 1
        laps = np.ceil(apart.max(1, keepdims=True) / (STANDING_STEP * HUMAN_LEG) + 1e-9)
        still = ~goes.any(0)[:, None]
        rate = np.where(
            still,
            (laps - 1 + order.max() + swing) / np.maximum(seconds - 2.5 * SETTLED, SETTLED),
            rate,
        )
        start = np.where(still, -order - 1.2 * SETTLED * rate, start)
        start = np.where((~goes[0] & goes[1])[:, None], end - rate * seconds, start)
        wanted = start + rate * seconds
        end = np.where(
            goes.all(0)[:, None], end + np.maximum(np.round(wanted - end), end <= start), wanted
        )
        self._off_tempo = ((end - wanted) ** 2).mean(1) / np.maximum((rate * seconds)[:, 0], 0.5)

        counts = np.floor(start)[..., None] + np.arange(int((end - np.floor(start)).max()) + 1)
        lifts, lands = (
            (counts + part - start[..., None]) / ((end - start) / seconds)[..., None]
            for part in (0, swing[..., None])
        )
        span = seconds[..., None]
        kept = (lands > 0) & (lifts < span)
        in_air = (
            (lifts <= 0) & ~self._down[0][..., None],
            (lands >= span) & ~self._down[1][..., None],
        )
        kept &= (lifts > SETTLED * ~goes[0, :, None, None]) | in_air[0] | in_air[1]
        kept &= (lands < span - SETTLED * ~goes[1, :, None, None]) | in_air[0] | in_air[1]
        kept &= ~(still & (apart < LEAST_STEP))[..., None]
        lifts = np.where(self._down[0][..., None], np.maximum(lifts, SETTLED / 4), lifts)
        lands = np.where(self._down[1][..., None], np.minimum(lands, span - SETTLED / 4), lands)
        self.lifts, self.lands = (np.sort(np.where(kept, each, np.nan)) for each in (lifts, lands))
        self.prints = self._prints()
        self._cut_short = self._shorten_stances()

    def _home(self, times: Floats) -> Planar:
        """Where each paw would be under its body, at (seams, legs, n) times."""
        seams = self._seams
        span = seams.seconds[:, None, None]
        h = np.clip(np.nan_to_num(times) / span, 0, 1)
        a, b, travel = (
            each[:, None, None]
            for each in (seams.leaving.velocity, seams.arriving.velocity, self._travel)
        )
        eased = series.smoothstep(h)
        centre = travel * eased + span * h * (1 - h) * (a * (1 - h) - b * h)
        facing = seams.leaving.facing[:, None, None] * np.exp(
            1j * seams.swivels[:, None, None] * eased
        )
        before, after = self._homes[..., None]
        return np.asarray(centre + facing * (before + (after - before) * eased))

    def _prints(self) -> Planar:
        """(seams, legs, swings + 1): before each swing, and after the last."""
        middles = (self.lands[..., :-1] + self.lifts[..., 1:]) / 2
        first, last = (end[..., None] for end in self._ends)
        prints = np.concatenate(
            [first, np.where(np.isnan(middles), last, self._home(middles)), last], -1
        )
        return np.asarray(prints)

    def _reaches(self) -> tuple[Floats, Floats]:
        """How much too far each print is from under its leg, as its paw lifts and as it lands."""
        span, (before, after) = self._seams.seconds[:, None, None], self._ends
        own = (
            abs(before[..., None] - self._home(0 * span)),
            abs(after[..., None] - self._home(span)),
        )
        # Where a clip has a paw farther off, it must be able to.
        most = np.maximum(
            REACH * HUMAN_LEG, (np.array(own) * np.array(self._down)[..., None]).max(0)
        )
        lifting = (abs(self.prints[..., :-1] - self._home(self.lifts)) - most) * (self.lifts > 0)
        landing = (abs(self.prints[..., 1:] - self._home(self.lands)) - most) * (self.lands < span)
        return np.maximum(lifting, 0), np.maximum(landing, 0)

    def _shorten_stances(self) -> Floats:
        """A paw lifts sooner, or lands later, than its rhythm would leave it out of reach."""
        span, gone = self._seams.seconds[:, None, None], np.zeros(self.lifts.shape)
        stances = self.lifts[..., 1:] - self.lands[..., :-1]
        rooms = (
            np.concatenate([self.lifts[..., :1] - SETTLED / 4, stances * MOST_CUT], -1),
            np.fmin(
                np.pad(stances * MOST_CUT, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan),
                span - SETTLED / 4 - self.lands,
            ),
        )
        for times, excess, room, way in zip(
            (self.lifts, self.lands), self._reaches(), rooms, (-1, 1), strict=True
        ):
            speeds = abs(self._home(times + way * SETTLED) - self._home(times)) / SETTLED
            shifts = np.nan_to_num(np.minimum(excess / (speeds + 0.05), np.maximum(room, 0)))
            times += way * shifts
            gone += shifts
        return np.asarray((gone**2).sum((1, 2)))

    def strain(self) -> Floats:
        seams, span = self._seams, self._seams.seconds[:, None, None]
        steps = ~np.isnan(self.lifts)
        lifts, lands = (np.clip(np.nan_to_num(each), 0, span) for each in (self.lifts, self.lands))
        stretch = np.square(self._reaches()).sum((0, 2, 3))
        ways, spans = abs(np.diff(self.prints)) * steps, np.maximum(lands - lifts, 0.02)
        quickest = QUICKEST_SWING + 2 * np.maximum(
            abs(seams.leaving.velocity), abs(seams.arriving.velocity)
        )
        haste = (np.maximum(ways / spans - quickest[:, None, None], 0) ** 2).sum((1, 2))
        is_whole = steps & (lifts > 0) & (lands < span)
        hurry = (np.maximum(1 - spans / SHORTEST_SWING, 0) ** 2 * is_whole).sum((1, 2))
        slide = ((abs(self._ends[1] - self._ends[0]) * ~steps.any(2) / WORST_SLIDE) ** 2).sum(1)
        return np.asarray(
            TEMPO_COST * self._off_tempo
            + REACH_COST * stretch
            + HASTE_COST * haste
            + HURRY_COST * hurry
            + EARLY_COST * self._cut_short
            + slide
            + STEP_COST * steps.sum((1, 2))
        )

    def stances(self, row: int) -> tuple[Stance, ...]:
        found = []
        for leg, prints in enumerate(self.prints[row]):
            count = int((~np.isnan(self.lifts[row, leg])).sum())
            lands, lifts = (
                [-np.inf, *self.lands[row, leg, :count]],
                [*self.lifts[row, leg, :count], np.inf],
            )
            for n, (land, lift) in enumerate(zip(lands, lifts, strict=True)):
                if lift > 0 and land < self._seams.seconds[row]:
                    found.append(
                        Stance(
                            leg,
                            float(land),
                            float(lift),
                            complex(prints[n]) if 0 < n < count else None,
                        )
                    )
        return tuple(found)
