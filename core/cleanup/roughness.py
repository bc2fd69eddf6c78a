"""The figures that show what Clean Up did."""

from dataclasses import dataclass

import numpy as np

from .. import body, vector
from ..anatomy import Anatomy
from ..arrays import Floats
from ..clip import Clip
from ..contact.build import Build
from ..contact.footing import measure_footing
from ..contact.masses import Masses
from ..contact.resting import resting_floor
from .levelling import drift
from .support import Support


@dataclass(frozen=True)
class Roughness:
    """Each figure is a pair: before and after."""

    jolt: Floats  # m/s²: the mean over the frames, of the main joints' RMS acceleration
    off_floor: Floats | None = None  # m: the most; None if it never stands
    slip: Floats | None = None  # m/s of the support foot, while either has one planted

    @classmethod
    def of(cls, before: Clip, after: Clip, anatomy: Anatomy) -> "Roughness":
        clips, fps = (before, after), before.fps
        if len(before) < 3:
            return cls(np.zeros(2))
        joints = Masses.of(anatomy).joints if anatomy.is_biped else slice(None)
        kicks = np.diff([each.world.positions[:, joints] for each in clips], 2, axis=1) * fps**2
        jolt = np.sqrt(vector.dot(kicks, kicks).mean(2)).mean(1)
        supports = [Support.of(each, anatomy) for each in clips if anatomy.is_biped]
        if not (supports and all(each.stands.any() for each in supports)):
            return cls(jolt)
        floor = resting_floor(Build(anatomy))
        off = np.array([abs(drift(each, anatomy, fps) - floor).max() for each in supports])
        if not (planted := supports[0].contacts.planted | supports[1].contacts.planted).any():
            return cls(jolt, off)
        slips = [
            measure_footing(
                body.legs_of(clip, anatomy),
                anatomy,
                found.soles,
                found.floor[:, None],
                fps,
                planted,
                found.belt,
            ).slip
            for clip, found in zip(clips, (each.contacts for each in supports), strict=True)
        ]
        return cls(jolt, off, np.array(slips))
