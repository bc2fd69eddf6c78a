"""What every reader returns: a file's contents in the file's own units and axes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..arrays import Vectors
from ..clip import Clip

# A degree of freedom ("tx" to "rz", or "l") with its least and greatest value, which may be
# infinite. Angles are radians.
Limits = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Recording:
    clip: Clip  # names as the file has them; `skeleton.tails` point at children or End Sites
    metres: float | None = None  # per unit of length, where the file says
    scales: Vectors | None = None  # (frames, joints, 3), where the file scales its segments
    limits: Mapping[int, Limits] = field(default_factory=dict)  # by joint
    notes: tuple[str, ...] = ()  # one sentence for each thing dropped or repaired
