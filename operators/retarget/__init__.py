"""One biped's motion on another."""

from typing import TYPE_CHECKING

from ...core import lazy
from .settings import ARM_PROPERTIES

if TYPE_CHECKING:
    from .adopting import adopted
    from .retargeter import Retargeter
    from .sources import Played, SourceReader
else:
    __getattr__ = lazy.exports(__name__, "adopting", "retargeter", "sources")

__all__ = ["ARM_PROPERTIES", "Played", "Retargeter", "SourceReader", "adopted"]
