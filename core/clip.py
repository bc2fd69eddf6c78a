"""Motion sampled at a constant rate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from . import quat
from .arrays import Floats, Indices, Quats, Vectors
from .skeleton import Pose, Skeleton


@dataclass(frozen=True, eq=False)
class Clip:
    """Whole transforms in each parent's space, rest pose included. Never changed in place."""

    skeleton: Skeleton
    fps: float
    rotations: Quats  # (frames, joints, 4)
    translations: Vectors  # (frames, joints, 3)
    extras: Floats | None = None  # (frames, channels): scales and properties, opaque to core

    def __len__(self) -> int:
        return len(self.rotations)

    def __getitem__(self, frames: slice | Indices) -> "Clip":
        return replace(
            self,
            rotations=self.rotations[frames],
            translations=self.translations[frames],
            extras=None if self.extras is None else self.extras[frames],
        )

    @property
    def seconds(self) -> float:
        return (len(self) - 1) / self.fps

    @cached_property
    def world(self) -> Pose:
        return self.skeleton.pose(self.rotations, self.translations)

    def world_near(self, joints: Indices) -> Pose:
        """As `world`, but sure to be filled in only for `joints` and their ancestors."""
        if "world" in vars(self):
            return self.world
        kept, part = self.skeleton.part(joints)
        posed = part.pose(self.rotations.take(kept, 1), self.translations.take(kept, 1))
        world = Pose(np.zeros(self.rotations.shape), np.zeros(self.translations.shape))
        world.rotations[:, kept], world.positions[:, kept] = posed.rotations, posed.positions
        return world

    def at(self, frames: Floats) -> "Clip":
        """The clip sampled at fractional frames, holding its ends."""
        frames = np.clip(frames, 0, len(self) - 1)
        below = frames.astype(int)
        a, b = self[below], self[np.minimum(below + 1, len(self) - 1)]
        h = (frames - below)[:, None]
        extras = (
            None if a.extras is None or b.extras is None else a.extras + (b.extras - a.extras) * h
        )
        return replace(
            self,
            rotations=quat.slerp(a.rotations, b.rotations, h),
            translations=a.translations + (b.translations - a.translations) * h[..., None],
            extras=extras,
        )

    def with_world(self, joints: Indices, target: Pose) -> "Clip":
        """The clip with `joints` at a (frames, len(joints)) world pose; the rest follow them."""
        rotations, translations = self.rotations.copy(), self.translations.copy()
        known = {
            int(j): (target.rotations[:, n], target.positions[:, n]) for n, j in enumerate(joints)
        }

        def in_world(joint: int) -> tuple[Quats, Vectors]:
            if joint < 0:
                return quat.IDENTITY, np.zeros(3)
            if joint not in known:
                turn, origin = in_world(int(self.skeleton.parents[joint]))
                known[joint] = (
                    quat.mul(turn, rotations[:, joint]),
                    origin + quat.rotate(turn, translations[:, joint]),
                )
            return known[joint]

        for joint in map(int, joints):
            turn, origin = in_world(int(self.skeleton.parents[joint]))
            rotations[:, joint] = quat.mul(quat.inverse(turn), known[joint][0])
            translations[:, joint] = quat.rotate(quat.inverse(turn), known[joint][1] - origin)
        return replace(self, rotations=rotations, translations=translations)

    def shifted(self, joints: Indices, shifts: Vectors) -> "Clip":
        """With `joints`, none of which is above another, moved by (frames, 3) in the world."""
        pose = self.world_of(joints)
        return self.with_world(joints, Pose(pose.rotations, pose.positions + shifts[:, None]))

    def turned(self, joints: Indices, turns: Quats, world: Pose | None = None) -> "Clip":
        """With `joints`, none of which is above another, turned in the world about their heads.

        `world` saves posing them again.
        """
        posed, rotations = (world or self.world_near(joints)).rotations, self.rotations.copy()
        own = quat.mul(turns, posed[:, joints])
        parents = self.skeleton.of_parents(posed, joints)
        rotations[:, joints] = quat.mul(quat.inverse(parents), own)
        return replace(self, rotations=rotations)

    def world_of(self, joints: Indices) -> Pose:
        """The world pose of a few joints near the root, without posing the whole skeleton."""
        rotations, positions = self.rotations[:, joints], self.translations[:, joints]
        for n, joint in enumerate(joints):
            for above in reversed(self.skeleton.ancestors(joint)):
                turn = self.rotations[:, above]
                rotations[:, n] = quat.mul(turn, rotations[:, n])
                positions[:, n] = self.translations[:, above] + quat.rotate(turn, positions[:, n])
        return Pose(rotations, positions)


def concatenate(*clips: Clip) -> Clip:
    extras = [clip.extras for clip in clips if clip.extras is not None]
    return replace(
        clips[0],
        rotations=np.concatenate([clip.rotations for clip in clips]),
        translations=np.concatenate([clip.translations for clip in clips]),
        extras=np.concatenate(extras) if extras else None,
    )
