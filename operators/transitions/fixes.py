"""Transitions and placed copies, and the keys that the user has changed in them.

Each stores its values as they were made. Whatever it plays otherwise is the user's fix.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Floats, Indices, Mask
from ...core.placement import Placement
from ...core.rigs import offsets
from ..common.not_none import not_none
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation, Channel
from ..scene.actions.channels import Channels
from . import baselines
from .baselines import differ
from .chain_reader import ChainReader


@dataclass(frozen=True, eq=False)
class Baseline:
    frames: Floats
    values: Floats  # (frames, all columns)
    columns: Mask  # those that the action keys
    others: list[Channel]  # curves that it came with, and that have no column here


@dataclass(frozen=True, eq=False)
class Fix:
    base: Baseline  # that it was made on
    offsets: Floats
    columns: Mask
    curves: dict[Channel, FCurve]  # as the user left them
    added: list[FCurve]  # on channels that had none


class Made:
    """An action of a chain. One from an earlier build is copied before it is changed."""

    def __init__(
        self,
        reader: ChainReader,
        carriers: Indices,
        animation: Animation,
        baseline: Baseline | None = None,
    ) -> None:
        """A new one comes with its `baseline`."""
        self.animation, self._reader, self._carriers = animation, reader, carriers
        self._is_new = self._is_own = baseline is not None
        if baseline:
            self.baseline = baseline

    @cached_property
    def baseline(self) -> Baseline | None:
        if (table := baselines.table_of(self.animation)) is None:
            return None
        reader = self._reader
        numbers, others = _layout(reader.channels, stored.of(self.animation.action).made_channels)
        values, is_known = np.tile(reader.unkeyed, (len(table), 1)), numbers >= 0
        values[:, numbers[is_known]] = table[:, 1:][:, is_known]
        columns = np.isin(np.arange(values.shape[1]), numbers)
        return Baseline(table[:, 0].astype(float), values, columns, others)

    @property
    def columns(self) -> Mask:
        channels = self._reader.channels
        if self._is_own and self.baseline:
            return self.baseline.columns
        with suppress(ValueError, TypeError):
            return np.isin(
                np.arange(len(channels)),
                _layout(channels, stored.of(self.animation.action).made_channels)[0],
            )
        return self._reader.keyed_by(self.animation)

    def store(self) -> None:
        """Once all but the user's keys are in it."""
        if self._is_own and (base := self.baseline):
            named = [self._reader.channels.names[n] for n in np.flatnonzero(base.columns).tolist()]
            table = np.column_stack([base.frames, base.values[:, base.columns]])
            baselines.store(self.animation, named, base.others, table)

    def fix(self, move: Placement) -> Fix | None:
        """As it would be if the action were moved so."""
        if not (base := self.baseline):
            return None
        reader, curves = self._reader, dict(self._reader.curves(self.animation))
        played = np.where(base.columns, reader.channels.defaults, base.values)
        sampled = {
            n: curve
            for c, curve in curves.items()
            if (n := reader.channels.columns.get(c)) is not None and base.columns[n]
        }
        keys.sample(sampled, base.frames, played)
        reader.channels.require_numbers(played)
        known = {*base.others, *(reader.channels.names[n] for n in sampled)}
        added = [curve for channel, curve in curves.items() if channel not in known]
        if not (columns := differ(played, base.values)).any() and not added:
            return None
        values = base.values
        if not move.is_near(Placement()) and (columns & self._travelling).any():
            values, played = (
                reader.rig.placed(each, move, self._carriers)[0] for each in (values, played)
            )
            columns = differ(played, values)
        columns = reader.channels.with_whole_rotations(columns)
        return Fix(
            base, offsets.between(reader.channels, values, played, columns), columns, curves, added
        )

    def apply(self, fix: Fix | None, ends: tuple[Floats, Mask] | None = None) -> None:
        """To the baseline. A transition has `ends`: its clips' offsets at the cuts, and where."""
        base, channels = not_none(self.baseline), self._reader.channels
        wanted, columns = np.zeros_like(base.values), np.zeros(len(channels), bool)
        new_frames = None
        if fix:
            old, columns = fix.base.frames, fix.columns
            if ends and not np.isclose(old[-1], base.frames[-1]):
                new_frames = partial(np.multiply, base.frames[-1] / old[-1])
            retime = offsets.stretched if new_frames else offsets.resampled
            wanted = retime(fix.offsets, old, base.frames)
        eased = offsets.meeting(wanted, base.frames, *ends) if ends else wanted
        rewritten = differ(eased, wanted)
        if fix and self._is_new:
            # Where the motion is as it was, the user's curves stay as they drew them.
            was = offsets.resampled(fix.base.values * columns, old, base.frames)
            shared = (base.frames >= old[0]) & (base.frames <= old[-1])
            rewritten |= columns & (bool(new_frames) | differ(was[shared], base.values[shared]))
        rewritten = channels.with_whole_rotations(rewritten)
        if rewritten.any():
            values = offsets.added(channels, base.values, eased, columns | rewritten)
            channels.write(self._own(), base.frames, values, rewritten)
        if fix and self._is_new:
            kept = [channels.names[n] for n in np.flatnonzero(columns & ~rewritten).tolist()]
            for curve in [*(fix.curves[c] for c in kept if c in fix.curves), *fix.added]:
                keys.copy_curve(curve, self.animation, new_frames)
            lost = channels.mask(c for c in kept if c not in fix.curves) & base.columns
            channels.write(self.animation, base.frames[:1], channels.defaults[None], lost)

    def move(self, move: Placement) -> None:
        """Over the ground, with any fix."""
        if move.is_near(Placement()):
            return
        reader, base = self._reader, self.baseline
        times = [keys.read(curve)[:, 0] for curve in self._travel_curves.values()]
        frames = np.unique(np.concatenate([*times, base.frames if base else [0.0]]))
        old = np.tile(reader.unkeyed, (len(frames), 1))
        keys.sample(self._travel_curves, frames, old)
        new, columns = reader.rig.placed(old, move, self._carriers)
        columns &= ~reader.reserved
        reader.channels.write(self._own(), frames, new, columns)
        if base:
            rows = np.searchsorted(frames, base.frames)
            is_fixed = differ(old[rows][:, columns], base.values[:, columns]).any()
            moved = (
                reader.rig.placed(base.values, move, self._carriers)[0] if is_fixed else new[rows]
            )
            base.values[:, columns] = moved[:, columns]
            base.columns[columns] = True

    def pad(self, columns: Mask, frame: float) -> None:
        """Key those that it lacks, as they are posed."""
        reader = self._reader
        if (missing := columns & ~reader.channels.mask(self.animation.curves())).any():
            reader.channels.write(self._own(), np.array([frame]), reader.unkeyed[None], missing)
            if base := self.baseline:
                base.values[:, missing], base.columns[missing] = reader.unkeyed[missing], True

    @property
    def can_move(self) -> bool:
        """Stepped keys would not stay so."""
        return not any(map(keys.is_stepped, self._travel_curves.values()))

    @cached_property
    def _travelling(self) -> Mask:
        return self._reader.rig.columns_to_place(self._carriers)

    @cached_property
    def _travel_curves(self) -> dict[int, FCurve]:
        """By column. Listing all its curves would take longer than moving these."""
        reader, curves = self._reader, versions.curve_owner(*self.animation).fcurves
        names = {
            n: reader.channels.names[n]
            for n in np.flatnonzero(
                reader.channels.existing(self._travelling) & ~reader.reserved
            ).tolist()
        }
        found = {n: curves.find(path, index=index) for n, (path, index) in names.items()}
        return {
            n: curve for n, curve in found.items() if curve and not (curve.mute or curve.is_empty)
        }

    def _own(self) -> Animation:
        if not self._is_own:
            self.animation = self.animation.copy(
                self.animation.action.name, self._reader.transaction
            )
            self._is_own = True
        return self.animation


@lru_cache(1)  # most actions of a chain have the same
def _layout(channels: Channels, text: str) -> tuple[Indices, list[Channel]]:
    """The column of each stored channel, or -1; and the channels that have none."""
    named, others = baselines.channels_in(text)
    numbers = np.array([channels.columns.get(channel, -1) for channel in named], int)
    return numbers, others + [named[n] for n in np.flatnonzero(numbers < 0)]
