"""The mannequin's clips, by name."""

from collections.abc import Callable
from functools import partial

from ..clip import Clip
from ..errors import MotionsmithError
from .gait import gait_clip
from .idle import idle_clip
from .jump import jump_clip

_SEQUENCE: dict[str, Callable[..., Clip]] = {
    "idle": idle_clip,
    "walk": partial(gait_clip, forward=1.3, cycles=3),
    "run": partial(gait_clip, forward=3.1, cycles=3),
    "jump": jump_clip,
}
# Forward m/s, sideways m/s and turning rad/s.
_VELOCITIES = {
    "slow walk": (0.6, 0.0, 0.0),
    "backward walk": (-0.8, 0.0, 0.0),
    "walk left": (1.1, 0.0, 1.0),
    "walk right": (1.1, 0.0, -1.0),
    "run left": (2.8, 0.0, 0.8),
    "run right": (2.8, 0.0, -0.8),
    "turn left": (0.0, 0.0, 1.2),
    "turn right": (0.0, 0.0, -1.2),
    "side step left": (0.0, 0.4, 0.0),
    "side step right": (0.0, -0.4, 0.0),
}
_CLIPS = _SEQUENCE | {
    name: partial(gait_clip, *velocity, cycles=2) for name, velocity in _VELOCITIES.items()
}
CLIP_NAMES = tuple(_SEQUENCE)  # to be played one after another
LIBRARY_NAMES = ("idle", "walk", "run", *_VELOCITIES)  # to be blended


def sample_clip(name: str, fps: float = 30) -> Clip:
    """Starts at the origin, facing -Y. All but the jump end in the pose that they start in."""
    if name not in _CLIPS:
        raise MotionsmithError(f'There is no sample "{name}": choose from {", ".join(_CLIPS)}')
    return _CLIPS[name](fps=fps)
