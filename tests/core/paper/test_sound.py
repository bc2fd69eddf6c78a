"""The sound of a tear, measured from its WAV."""

import io
import wave

import numpy as np
import pytest
from scipy import signal, stats

from motionsmith.core.paper import Preset, tear_sound

FPS = 24
STEADY = np.full(96, 0.08 / FPS)


def samples_of(advances=STEADY, cone=0.03, fps=FPS, preset=Preset.OFFICE, seed=0):
    wav = tear_sound(advances, np.full(len(advances), cone), fps, preset, seed)
    with wave.open(io.BytesIO(wav)) as sound:
        assert sound.getparams()[:3] == (1, 2, 48_000)
        return np.frombuffer(sound.readframes(sound.getnframes()), "<i2") / 32768


def spectrum(samples):
    return signal.welch(samples, 48_000, nperseg=256)


def centroid(samples):
    hertz, power = spectrum(samples)
    return np.average(hertz, weights=power)


@pytest.mark.parametrize("fps", [24, 30000 / 1001, 60])
def test_it_lasts_as_long_as_the_frames(fps):
    assert len(samples_of(fps=fps)) == pytest.approx(48_000 * len(STEADY) / fps, abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_loudness_follows_speed_and_rests_are_silent(seed):
    speeds = np.random.default_rng(seed).uniform(-0.04, 0.15, 20).clip(0).repeat(5)
    samples = samples_of(speeds / FPS, seed=seed)
    loudness = samples.reshape(len(speeds), -1).std(1)
    assert (loudness[speeds == 0] == 0).all()
    assert np.corrcoef(loudness, speeds)[0, 1] > 0.9
    assert 0.8 < abs(samples).max() < 0.95


def test_a_crack_that_never_moves_is_silent():
    assert not samples_of(np.zeros(2)).any()


def test_a_faster_crack_sounds_higher():
    assert centroid(samples_of(2 * STEADY)) > 1.3 * centroid(samples_of(STEADY / 8))


@pytest.mark.parametrize("preset", Preset)
def test_it_crackles_over_a_broadly_flat_spectrum(preset):
    samples = samples_of(preset=preset)
    hertz, power = spectrum(samples)
    heard = power[(hertz > 200) & (hertz < 10_000)]
    assert stats.gmean(heard) / heard.mean() > 0.6  # 1 for white noise
    assert stats.kurtosis(samples) > 20  # 0 for a hiss


def test_heavier_paper_sounds_lower():
    newsprint, office, card = (centroid(samples_of(preset=preset)) for preset in Preset)
    assert newsprint > 1.1 * office > 1.21 * card


@pytest.mark.parametrize("cone", [0.02, 0.04])
def test_the_cone_rings_at_four_times_its_height(cone):
    hertz, power = spectrum(samples_of(cone=cone))
    _, without = spectrum(samples_of(cone=0.0))
    assert hertz[(power / without).argmax()] == pytest.approx(343 / (4 * cone), rel=0.15)


def test_the_seed_decides_the_sound():
    assert np.array_equal(samples_of(seed=1), samples_of(seed=1))
    assert not np.array_equal(samples_of(seed=1), samples_of(seed=2))
