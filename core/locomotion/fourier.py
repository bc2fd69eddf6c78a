"""Periodic motion as Fourier series over a phase from 0 to 1 (Truong et al., Eq. 3 and 6)."""

import numpy as np

from ..arrays import Floats

HARMONICS = 7  # more would store the capture's noise
TERMS = 2 * HARMONICS + 1
PHASES = np.arange(32) / 32  # where a cycle is sampled

_ORDERS = np.arange(1, HARMONICS + 1)
_RATES = 2 * np.pi * np.r_[0, _ORDERS, _ORDERS]
_DELAYS = np.pi / 2 * (np.arange(TERMS) > HARMONICS)
# Multiplying the coefficients by this starts the cycle half a period later.
HALF_TURN = np.concatenate([[1], (-1.0) ** _ORDERS, (-1.0) ** _ORDERS])


def basis(phases: Floats) -> Floats:
    """(...,) -> (..., TERMS): 1, the cosines, the sines."""
    waves: Floats = np.cos(phases[..., None] * _RATES - _DELAYS)
    return waves


_SAMPLED = basis(PHASES)
_FIT = np.linalg.pinv(_SAMPLED)


def fit(samples: Floats) -> Floats:
    """(PHASES, ...) -> (TERMS, ...)."""
    return np.tensordot(_FIT, samples, 1)


def sample(coefficients: Floats) -> Floats:
    """Undoes `fit`."""
    return np.tensordot(_SAMPLED, coefficients, 1)


def aligned(fractions: Floats, event: Floats | float) -> Floats:
    """A smooth phase for fractions of a period, on which `event` falls at one half."""
    event = np.minimum(np.maximum(event, 0.31), 0.69)  # or the phase would run backwards
    bulge = (0.5 - event) / (1 - np.cos(2 * np.pi * event))
    phases: Floats = fractions + bulge * (1 - np.cos(2 * np.pi * fractions))
    return phases


def unaligned(event: float) -> Floats:
    """The fractions of a period that `aligned` takes to PHASES."""
    fractions = np.linspace(0, 1, 129)
    return np.interp(PHASES, aligned(fractions, event), fractions)
