"""One biped's motion on another, of any rest pose, size and proportions."""

from typing import TYPE_CHECKING

from .. import lazy

if TYPE_CHECKING:
    from ..contact.build import Build, needs_motion
    from .transfer import retarget
else:
    __getattr__ = lazy.exports(__name__, "transfer", ".contact.build")

__all__ = ["Build", "needs_motion", "retarget"]
