"""What the user can choose about playing one clip over another."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LayerOptions:
    fade: float = 0.3  # seconds at each end
