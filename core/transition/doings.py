"""What a body is doing, in terms that say how long a seam would take to change it."""

from dataclasses import dataclass

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Indices, Planar
from .take import Take

# Seconds for a human's m/s, m of height, radian of the trunk's slope and m of the hands; and where
# a clip stays in its place, for a m to go and a radian to turn.
PER_SPEED, PER_HEIGHT, PER_SLOPE, PER_HANDS, PER_DISTANCE, PER_TURN = 0.42, 2.5, 0.5, 0.7, 0.7, 0.5
GETTING_UP, FLAT, LOW = 1.5, 0.45, 0.5  # more seconds for a trunk below this sine, and hips these m
KNEELING, LOW_KNEE = 0.8, 0.1  # and for a knee within these m of the floor
SITTING, OFF_FEET = 0.8, 0.08  # and for a body whose weight is these m beyond its feet
LEAST_TRAVEL = 0.6  # m
STEADYING_TIME = 0.3  # seconds to each side, over which a gait's sway cancels


@dataclass(frozen=True, eq=False)
class Doings:
    """Arrays have a row for each frame."""

    body: Floats
    hands: Floats
    places: Planar
    facing: Planar

    @classmethod
    def of(cls, take: Take, frames: Indices | slice, steadying: float = STEADYING_TIME) -> "Doings":
        anatomy, world, reach = take.anatomy, take.clip.world, steadying * take.clip.fps
        facing = np.exp(1j * np.angle(series.moving_mean(body.facing(world, anatomy), reach)))

        def own(vectors: Floats) -> Floats:
            flat = vector.to_planar(vectors) * facing.conj()[:, None]
            return vector.from_planar(flat, vectors[..., 2]).reshape(len(facing), -1)

        points = (world.positions - take.pelvis[:, None]) / anatomy.scale
        trunk = vector.unit(points[:, [(anatomy.hips, *anatomy.spine)[-1]]])
        height = (take.pelvis[:, 2] - take.floor) / anatomy.scale
        knees = height + points[:, [leg.shin for leg in anatomy.legs], 2].min(1)
        is_flat = series.smoothstep(1 - trunk[:, 0, 2] / FLAT)
        # A lunge or a recoil is no pace.
        goes = vector.length(np.ptp(take.pelvis[:, :2], axis=0)) > LEAST_TRAVEL * anatomy.scale
        pace = vector.to_planar(take.velocity) if goes else np.full(len(height), take.belt)
        sits = series.smoothstep(
            vector.length(take.balance - take.centre) / (OFF_FEET * anatomy.scale)
        )
        values = (
            own(vector.from_planar(pace)[:, None]) * PER_SPEED / anatomy.scale,
            SITTING * sits * (1 - is_flat),
            own(trunk) * PER_SLOPE,
            height * PER_HEIGHT - GETTING_UP * is_flat * series.smoothstep(2 - height / LOW),
            KNEELING * series.smoothstep(2 - knees / LOW_KNEE) * (1 - is_flat),
        )
        hands = own(points[:, [anatomy.hips, *(arm.hand for arm in anatomy.arms)]]) * PER_HANDS / 2
        steady = (
            series.moving_mean(each, reach)[frames] for each in (np.column_stack(values), hands)
        )
        places = vector.to_planar(take.pelvis) * PER_DISTANCE / anatomy.scale
        return cls(next(steady), next(steady), places[frames], facing[frames])

    def apart(self, other: "Doings") -> Floats:
        return vector.length(self.body - other.body)

    def hands_apart(self, other: "Doings") -> Floats:
        return vector.length(self.hands - other.hands)
