"""Periodic motion as Fourier series over a phase from 0 to 1 (Truong et al., Eq. 3 and 6)."""

import numpy as np

from ..arrays import Floats

HARMONICS = 7  # more would store the capture's noise
TERMS = 2 * HARMONICS + 1
PHASES = np.arange(32) / 32  # where a cycle is sampled

_ROUNDING = 0.09  # of a period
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
    """A smooth phase for fractions of a period, on which `event` falls at one half.

    It is even before the event and after it, so the middle of a swing stays its middle.
    """
    event = np.minimum(np.maximum(event, 0.17), 0.83)  # or the phase would run backwards
    # A tent that peaks at the event, with its three corners rounded.
    peak, feet = (
        np.maximum(_ROUNDING - away, 0) ** 2
        for away in (abs(fractions - event), 0.5 - abs(fractions - 0.5))
    )
    tent = np.minimum(fractions * (1 - event), (1 - fractions) * event)
    tent = tent + (feet - peak - _ROUNDING**2) / (4 * _ROUNDING)
    phases: Floats = fractions + (0.5 - event) * tent / (event * (1 - event) - _ROUNDING / 2)
    return phases


def unaligned(event: float) -> Floats:
    """The fractions of a period that `aligned` takes to PHASES."""
    fractions = np.linspace(0, 1, 129)
    return np.interp(PHASES, aligned(fractions, event), fractions)
