"""Files are written whole or not at all, and like any other new file in their folder."""

import os
import struct

import pytest

from motionsmith.core.errors import MotionsmithError
from motionsmith.core.files import replacing

MP4 = struct.pack(">I4s8x", 16, b"mdat") + struct.pack(">I4s8x", 16, b"moov")


def test_it_is_written_in_the_same_folder_with_the_usual_permissions(tmp_path):
    (plain := tmp_path / "plain.txt").write_text("x")
    (path := tmp_path / "out.txt").write_text("old")
    path.chmod(0o600)
    with replacing(path) as partial:
        # On Windows, a file keeps the permissions of the folder that it was made in.
        assert partial.parent == tmp_path.resolve()
        partial.write_text("new")
    assert (path.read_text(), path.stat().st_mode) == ("new", plain.stat().st_mode)
    assert sorted(tmp_path.iterdir()) == [path, plain]


@pytest.mark.skipif(os.name != "posix", reason="links need rights on Windows")
def test_a_link_stays_one(tmp_path):
    (link := tmp_path / "latest.txt").symlink_to(tmp_path / "v1.txt")
    with replacing(link) as partial:
        partial.write_text("new")
    assert link.is_symlink() and (tmp_path / "v1.txt").read_text() == "new"


@pytest.mark.parametrize(("name", "whole"), [("a.mp4", MP4), ("a.PNG", b"...IEND\xaeB`\x82")])
def test_a_file_that_is_cut_short_replaces_nothing(tmp_path, name, whole):
    with replacing(path := tmp_path / name) as partial:
        partial.write_bytes(whole)
    for length in range(len(whole)):
        with pytest.raises(MotionsmithError, match="cut short"), replacing(path) as partial:
            partial.write_bytes(whole[:length])
    assert path.read_bytes() == whole and list(tmp_path.iterdir()) == [path]
