"""Sounds packed in the .blend and played by the sequencer."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene, Sound

from ...core.errors import MotionsmithError
from . import versions
from .present import present
from .transaction import Transaction

_CHANNELS = range(1, 129)


def has_audio() -> bool:
    """Some builds, such as the 4.2 module, can hold a sound but not play it."""
    options: Any = bpy.app.build_options
    return bool(options.audaspace)


def add_sound(
    scene: Scene, name: str, wav: bytes, first_frame: int, transaction: Transaction
) -> Sound:
    """Pack a WAV, and start it at a frame on a channel of its own."""
    # Blender makes a sound only from a file.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sound.wav")
        path.write_bytes(wav)
        if has_audio():
            sound: Sound = _add_strip(scene, name, path, first_frame, transaction).sound
        else:
            sound = present(bpy.data.sounds.load(str(path)))
        transaction.created(sound, name).pack()
    sound.filepath = f"//{bpy.path.clean_name(name)}.wav"  # where Unpack will put it
    return sound


def remove_sound(scene: Scene, sound: Sound, transaction: Transaction) -> None:
    """Remove the scene's strips of a sound, and the sound unless something else uses it."""

    def remove_strips() -> None:
        for strip in _strips_of(scene, sound):
            parent = strip.parent_meta() or scene.sequence_editor
            versions.sequencer_strips(parent).remove(strip)

    transaction.on_success(remove_strips)
    transaction.discard(sound)


def wav_of(sound: Sound) -> bytes:
    """From the .blend, or from the file that the user has unpacked it to."""
    if sound.packed_file:
        data: Any = sound.packed_file.data
        return bytes(data)
    path = Path(bpy.path.abspath(sound.filepath, library=sound.library))
    try:
        return path.read_bytes()
    except OSError as error:
        raise MotionsmithError(
            f"'{path}' cannot be read ({error.strerror}): update the tear to make its sound again"
        ) from error


def _strips_of(scene: Scene, sound: Sound) -> list[Any]:
    editor = scene.sequence_editor
    strips = versions.sequencer_strips(editor, nested=True) if editor else []
    return [strip for strip in strips if strip.type == "SOUND" and strip.sound == sound]


def _add_strip(scene: Scene, name: str, path: Path, frame: int, transaction: Transaction) -> Any:
    if scene.sequence_editor is None:
        scene.sequence_editor_create()
        transaction.on_failure(scene.sequence_editor_clear)
    editor = present(scene.sequence_editor)
    strips = versions.sequencer_strips(editor)
    taken = {strip.channel for strip in strips}
    taken |= {number for number, channel in enumerate(editor.channels) if channel.mute}
    free = next((number for number in _CHANNELS if number not in taken), None)
    if free is None:
        raise MotionsmithError("The sequencer has no free channel: clear one, or turn Sound off")
    strip = strips.new_sound(name, str(path), free, frame)
    transaction.on_failure(lambda: strips.remove(strip))
    transaction.on_success(lambda: versions.show_in_sequencer(scene))
    strip.show_waveform = True
    return strip
