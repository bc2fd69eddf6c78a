"""One biped's motion on another."""

from typing import TYPE_CHECKING

from ...core import lazy

if TYPE_CHECKING:
    from .retargeter import Retargeter
else:
    __getattr__ = lazy.exports(__name__, "retargeter")

__all__ = ["Retargeter"]
