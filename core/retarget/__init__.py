"""One biped's motion on another, of any rest pose, size and proportions."""

from ..contact.build import Build, needs_motion
from .transfer import retarget

__all__ = ["Build", "needs_motion", "retarget"]
