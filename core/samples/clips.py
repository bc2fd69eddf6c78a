"""The mannequin's clips, by name."""

from collections.abc import Callable
from functools import partial

from ..clip import Clip
from ..errors import MotionsmithError
from .gait import gait_clip
from .idle import idle_clip
from .jump import jump_clip

_CLIPS: dict[str, Callable[..., Clip]] = {
    "idle": idle_clip,
    "walk": partial(gait_clip, forward=1.3, cycles=3),
    "run": partial(gait_clip, forward=3.1, cycles=3),
    "jump": jump_clip,
}
CLIP_NAMES = tuple(_CLIPS)


def sample_clip(name: str, fps: float = 30) -> Clip:
    """Starts at the origin, facing -Y. All but the jump end in the pose that they start in."""
    if name not in _CLIPS:
        raise MotionsmithError(f'There is no sample "{name}": choose from {", ".join(CLIP_NAMES)}')
    return _CLIPS[name](fps=fps)
