"""What tells one walker from another that has the same clips."""

import zlib
from dataclasses import dataclass

import numpy as np

PACE, STRIDE, LATEST_START = 0.1, 0.07, 0.6  # shares to either side; seconds


@dataclass(frozen=True)
class Manner:
    pace: float = 1.0  # times the speed
    stride: float = 1.0  # times as long, at any speed
    delay: float = 0.0  # seconds before it sets off
    first_foot: int = 0
    idling: float = 0.0  # the share of its idle that has played at the start

    @classmethod
    def drawn(cls, seed: int, name: str, variation: float) -> "Manner":
        """The same for a name, whoever else is baked with it."""
        if not variation:
            return cls()
        random = np.random.default_rng([seed, zlib.crc32(name.encode())])
        pace, stride, delay, foot, idling = random.random(5).tolist()
        return cls(
            1 + PACE * variation * (2 * pace - 1),
            1 + STRIDE * variation * (2 * stride - 1),
            LATEST_START * variation * delay,
            round(foot),
            idling,
        )
