"""The sound of a tear: crackling noise, as loud and as high as the crack is fast."""

import io
import wave
from dataclasses import dataclass

import numpy as np

from .. import series
from ..arrays import Floats
from .options import Preset

RATE = 48_000  # whole samples to a frame at 24, 25, 30, 50 and 60 frames a second
CRACKLE = 100  # the paper's α
PEAK = 0.89  # -1 dB
SLOWEST_PITCH = 0.5  # the noise's playback rate as the crack comes to rest
BRISK = 0.12  # m/s at which the playback rate reaches 1
SOUND_SPEED = 343.0
SMALLEST_CONE = 0.005  # metres; a lower one would ring above hearing
THUMP_PITCH, THUMP_TIME = 140.0, 0.025  # Hz, and seconds
DRUM_MODES = np.array([1, 1.59, 2.14, 2.3])  # of a membrane, against its lowest
BLOCK = 1024  # samples that share one size of cone


@dataclass(frozen=True)
class Timbre:
    pitch: float  # times the playback rate: coarse fibres break less often, and lower
    tilt: float  # dB per octave
    resonance: float  # dB that the cone adds at its own frequency


TIMBRES = {
    Preset.NEWSPRINT: Timbre(pitch=1.0, tilt=0.5, resonance=3.0),
    Preset.OFFICE: Timbre(pitch=0.9, tilt=-0.3, resonance=5.0),
    Preset.CARD: Timbre(pitch=0.65, tilt=-0.9, resonance=6.0),
}


def tear_sound(
    advances: Floats,
    cone_sizes: Floats,
    fps: float,
    preset: Preset,
    seed: int,
    thumps: Floats | None = None,
) -> bytes:
    """A mono 16-bit WAV. The arrays are (frames,), as a `Tear` has them."""
    timbre = TIMBRES[preset]
    frames = np.arange(round(len(advances) * RATE / fps)) * fps / RATE
    speed = _speed(advances * fps, frames)
    pitch = timbre.pitch * np.interp(speed, (0, BRISK), (SLOWEST_PITCH, 1))
    noise = _crackle(pitch, np.random.default_rng([seed, 2]))
    sizes = series.at(cone_sizes, frames)
    # Loudness comes last, so that the filter cannot ring on into a rest.
    samples = _colour(noise, sizes, timbre) * speed
    loudest = abs(samples).max() or 1.0
    for frame in np.flatnonzero(thumps if thumps is not None else []):
        hit = _thump(timbre, np.random.default_rng([seed, 5])) * loudest * thumps[frame]  # type: ignore[index]
        after = samples[round(frame * RATE / fps) :]
        after[: len(hit)] += hit[: len(after)]
    return _wav(samples)


def _thump(timbre: Timbre, random: np.random.Generator) -> Floats:
    """A taut sheet is a drum skin, until it splits a moment later."""
    seconds = np.arange(round(6 * THUMP_TIME * RATE)) / RATE
    drum = (
        np.sin(2 * np.pi * THUMP_PITCH * timbre.pitch * np.outer(seconds, DRUM_MODES))
        @ DRUM_MODES**-2
    )
    snap = random.uniform(-1, 1, len(seconds)) * np.exp(-6 * seconds / THUMP_TIME)
    return np.asarray((0.7 * drum + snap) * np.exp(-seconds / THUMP_TIME))


def _speed(per_frame: Floats, frames: Floats) -> Floats:
    """Continuous, so that it does not click, and zero throughout a frame of rest."""
    padded = np.pad(per_frame.clip(0), 1)
    knots = np.empty(2 * len(per_frame) + 1)
    knots[::2], knots[1::2] = np.sqrt(padded[:-1] * padded[1:]), padded[1:-1]
    return series.at(knots, 2 * frames)


def _crackle(pitch: Floats, random: np.random.Generator) -> Floats:
    """White noise times r^α, played at a varying rate."""
    places = np.cumsum(pitch)
    count = int(pitch.sum()) + 2
    bursts = random.uniform(-1, 1, count) * random.random(count) ** CRACKLE
    # Slower playback lengthens the bursts as it thins them, so the power stays the same.
    return np.interp(places, np.arange(count), bursts)


def _colour(noise: Floats, sizes: Floats, timbre: Timbre) -> Floats:
    """The cone rings like a pipe with one open end, a quarter of a wavelength deep."""
    hop = BLOCK // 2
    halves = np.pad(noise, (hop, hop + -len(noise) % hop)).reshape(-1, hop)
    blocks = np.hstack([halves[:-1], halves[1:]]) * np.hanning(BLOCK + 1)[:-1]
    size = np.pad(sizes, (0, BLOCK), "edge")[::hop][: len(blocks), None].clip(SMALLEST_CONE)
    hertz = np.fft.rfftfreq(BLOCK, 1 / RATE).clip(200)
    octaves_off = np.log2(hertz * 4 * size / SOUND_SPEED)
    decibels = timbre.tilt * np.log2(hertz / 1000) + timbre.resonance * np.exp(-2 * octaves_off**2)
    blocks = np.fft.irfft(np.fft.rfft(blocks) * 10 ** (decibels / 20))
    return (blocks[:-1, hop:] + blocks[1:, :hop]).ravel()[: len(noise)]


def _wav(samples: Floats) -> bytes:
    loudest = abs(samples).max() or 1.0
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setnchannels(1)
        sound.setsampwidth(2)
        sound.setframerate(RATE)
        sound.writeframes((samples * (PEAK * 32767 / loudest)).round().astype(np.int16).tobytes())
    return file.getvalue()
