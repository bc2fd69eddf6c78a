"""The coverage picture, judged by where its colours fall."""

import numpy as np
import pytest

from motionsmith.panels import chart

NONE = np.zeros((0, 3))


def draw(samples, mirrored=(), asked=NONE, outside=(), across=chart.TURNING):
    def mask(count, chosen):
        return np.isin(np.arange(count), list(chosen))

    samples, asked = np.reshape(samples, (-1, 3)), np.array(asked)
    coverage = chart.Coverage(
        samples, mask(len(samples), mirrored), asked, mask(len(asked), outside)
    )
    return chart.chart(coverage, across)


def where(pixels, colour):
    rows, columns = np.nonzero(abs(pixels[..., :3] - colour).max(-1) < 0.05)
    return columns + 1j * rows


@pytest.mark.parametrize("across", [chart.TURNING, chart.SIDEWAYS])
def test_forward_is_up_and_left_is_left(across):
    sample = np.eye(3)[0] + np.eye(3)[across]
    pixels = draw([sample], asked=np.zeros((5, 3)), across=across)
    offset = where(pixels, chart.CLIP).mean() - where(pixels, chart.ASKED).mean()
    assert offset.real < -50 and offset.imag > 100


def test_a_mirrored_sample_is_a_ring():
    solid, ring = (where(draw([1, 1, 0], mirrored), chart.CLIP) for mirrored in ([], [0]))
    assert abs(solid - solid.mean()).min() < 1
    assert abs(ring - ring.mean()).min() > 3


def test_only_the_frames_out_of_range_are_red():
    asked = np.outer(np.linspace(0, 3, 300), [1, 0, 0])
    assert not len(where(draw([1, 0, 0], asked=asked), chart.OUTSIDE))
    pixels = draw([1, 0, 0], asked=asked, outside=range(150, 300))
    assert where(pixels, chart.OUTSIDE).imag.min() > where(pixels, chart.CLIP).imag.max()


@pytest.mark.parametrize("size", [0, 1e-6, 0.03, 1, 700, 1e7])
def test_any_range_can_be_drawn(size):
    samples = size * np.random.default_rng(0).normal(size=(6, 3))
    assert len(where(draw(samples), chart.CLIP))
    assert len(where(draw([], asked=samples), chart.ASKED))


def test_ticks_are_round():
    assert chart.ticks(-1.1, 3.4, 6).tolist() == [-1, 0, 1, 2, 3]
    assert chart.ticks(-0.45, 0.45, 5) == pytest.approx([-0.4, -0.2, 0, 0.2, 0.4])
