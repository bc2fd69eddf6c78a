"""Seeded skinned bipeds, rigged as other tools export theirs. Nothing here uses the add-on."""

from .biped import Biped, add_biped
from .design import CHOICES, Design

__all__ = ["CHOICES", "Biped", "Design", "add_biped"]
