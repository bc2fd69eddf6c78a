"""The quality benchmark: its measures on known motion, and its figures on the mannequin."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from motionsmith.benchmarks.quality.playing import FPS, ROLES, levels, peak_acceleration, slips

ROOT = Path(__file__).resolve().parents[2]


def run(*arguments):
    command = [sys.executable, "-m", "benchmarks.quality", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)


def test_the_measures_give_the_speed_and_the_acceleration_of_a_known_motion():
    seconds = np.arange(10)[:, None, None] / FPS * np.ones((1, len(ROLES), 1))
    sliding, falling = seconds * (0.03, 0.04, 0), seconds**2 * (0, 0, -9.81 / 2)
    assert slips(sliding, levels(sliding)) == pytest.approx(np.full(9, 5))
    assert not len(slips(sliding + np.array([0, 0, 0.1]), levels(sliding)))
    assert peak_acceleration(falling) == pytest.approx(9.81)


@pytest.mark.slow
def test_the_mannequins_figures_hold():
    done = run()
    assert done.returncode == 0, done.stderr
    rows = [line.strip("| ").split(" | ") for line in done.stdout.splitlines() if " | " in line]
    found = {name: cells for name, *cells in rows}

    def figure(name, column):
        return float(found[name][column].split(",")[-1].strip("% m"))

    assert figure("Default", 0) < 0.8 and figure("Default", 1) < 1.8
    assert figure("Default", 2) < 5 < figure("Blender's transition strip", 2) / 20
    assert figure("Default", 3) < 0.3 and figure("Default", 5) < 0.3
    assert figure("5", 2) < 0.2 and figure("15", 2) < 0.4 and figure("30", 2) < 0.6
    assert figure("14", 0) < 0.01
    for route in "Straight", "Slow", "Left arc", "Slalom", "Side step", "Backwards":
        assert figure(route, 0) < 0.2 and figure(route, 1) < 2.5 and figure(route, 2) < 1
    short = "The mannequin, with legs at 70%"
    assert figure(short, 0) < 1 and figure(short, 1) < 6 and figure(short, 2) < 1
    assert figure("A tolerance of 1 mm", 1) <= 1 and figure("glTF", 1) < 0.1
    for style in "Table", "Air", "Peel", "Burst":
        assert figure(style, 0) < 0.06 and figure(style, 1) < 1 and figure(style, 2) > 0.8
        assert float(found[style][4].removesuffix(" MB")) < 30


def test_a_folder_without_takes_is_refused(tmp_path):
    done = run(str(tmp_path))
    assert done.returncode == 1 and "no BVH, BVA or AMC file" in done.stderr
