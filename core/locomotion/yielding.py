"""The cheapest way for one walker through a table of costs, by its lag and its lane."""

from collections.abc import Sequence

import numpy as np

from .. import series
from ..arrays import Floats, Indices, Mask

TICK, STAGE = 1 / 16, 8  # seconds between the points of a track, and ticks between two decisions
CHANGES = np.array([0, 1, -1, 2, 3, 4, 6, 8, 12, 16])  # of the lag, in one stage
LANE, LANES, MOST_SWERVE = 0.1, 12, 0.5  # m for a human; to each side; m aside for each m ahead
STANDING = 0.08  # m for a human, that are gone in a stage
PACE_COST, HURRY_COST, WAIT_COST, SWERVE_COST = 10.0, 2.5, 0.2, 14.0
EASING_TIME = 0.7  # seconds


def cheapest(costs: Floats, gone: Floats, is_rigid: Mask) -> tuple[Indices, Indices]:
    """The lag and the lane at each stage. `gone` is the m of each, for a human."""
    stages, lags, lanes = costs.shape
    shares = CHANGES / STAGE
    walking = PACE_COST * shares**2 / (1 + shares.clip(0)) * np.where(CHANGES < 0, HURRY_COST, 1)
    standing = np.where(CHANGES < 0, np.inf, WAIT_COST * CHANGES)
    totals, steps = [costs[0]], []
    for stage in range(1, stages):
        way, is_held = gone[stage - 1], is_rigid[stage - 1] and is_rigid[stage]
        paces = walking if way > STANDING else standing
        most = 0 if is_held else min(int(MOST_SWERVE * way / LANE + 0.4), LANES)
        swerves = np.arange(-most, most + 1)
        by_lag = list(zip(CHANGES.tolist(), paces.tolist(), strict=True))[
            : 1 if is_held or lags == 1 else None
        ]
        by_lane = list(
            zip(
                swerves.tolist(),
                (SWERVE_COST * (swerves * LANE) ** 2 / max(way, STANDING)).tolist(),
                strict=True,
            )
        )
        steps.append((by_lag, by_lane))
        totals.append(_spread(_spread(totals[-1], by_lag).T, by_lane).T + costs[stage])

    lag, lane = np.unravel_index(totals[-1].argmin(), (lags, lanes))
    found = [(lag, lane)]
    for total, (by_lag, by_lane) in zip(totals[-2::-1], steps[::-1], strict=True):
        (rows, row_costs), (columns, column_costs) = (
            np.array([(at - move, cost) for move, cost in moves if 0 <= at - move < size]).T
            for at, moves, size in ((lag, by_lag, lags), (lane, by_lane, lanes))
        )
        options = (
            total[np.ix_(rows.astype(int), columns.astype(int))] + row_costs[:, None] + column_costs
        )
        row, column = np.unravel_index(options.argmin(), options.shape)
        found.append((int(rows[row]), int(columns[column])))
        lag, lane = found[-1]
    rows, columns = np.array(found[::-1]).T
    return rows, columns


def _spread(totals: Floats, moves: list[tuple[int, float]]) -> Floats:
    """The least that each row can be reached for, by one of the moves."""
    least = totals.copy()
    for move, cost in moves:
        if move:
            to, source = (
                (np.s_[move:], np.s_[:-move]) if move > 0 else (np.s_[:move], np.s_[-move:])
            )
            np.minimum(least[to], totals[source] + cost, out=least[to])
    return least


def eased(
    lags: Floats, frames: Floats, in_clip: Mask, deadlines: Sequence[int], fps: float
) -> Floats:
    """For every frame: smooth, yet even throughout a clip, and none where it is due."""
    own = np.arange(len(in_clip))
    changes = np.diff(series.smooth(np.interp(own, frames, lags), EASING_TIME * fps))
    eased = lags[0] + np.append(0, (changes * ~in_clip[:-1]).cumsum())
    due = np.minimum([0, *deadlines], own[-1])
    return np.asarray(eased - np.interp(own, due, np.append(0, eased[due[1:]])))
