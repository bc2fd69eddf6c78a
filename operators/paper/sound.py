"""Sounds packed in the .blend and played by the sequencer."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene, Sound

from ...core.errors import MotionsmithError
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import versions

_CHANNELS = range(1, 129)


def add_sound(
    name: str, wav: bytes, first_frame: int, earlier: Sound | None, transaction: Transaction
) -> Sound:
    """Pack a WAV, and start it at a frame on a channel of its own, mixed as `earlier` is."""
    # Blender makes a sound only from a file.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sound.wav")
        path.write_bytes(wav)
        if versions.HAS_AUDIO:
            strip = _add_strip(name, path, first_frame, transaction)
            for old in _strips_of(transaction.scene, earlier)[:1] if earlier else ():
                strip.volume, strip.pan, strip.mute = old.volume, old.pan, old.mute
            sound: Sound = strip.sound
        else:
            sound = not_none(bpy.data.sounds.load(str(path)))
        transaction.created(sound, name).pack()
    sound.filepath = f"//{bpy.path.clean_name(name)}.wav"  # where Unpack will put it
    return sound


def remove_sound(sound: Sound, transaction: Transaction) -> None:
    """Remove the scene's strips of a sound, and the sound unless something else uses it."""

    def remove_strips() -> None:
        for strip in _strips_of(transaction.scene, sound):
            parent = strip.parent_meta() or transaction.scene.sequence_editor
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


def _add_strip(name: str, path: Path, frame: int, transaction: Transaction) -> Any:
    if transaction.scene.sequence_editor is None:
        transaction.scene.sequence_editor_create()
        transaction.on_failure(transaction.scene.sequence_editor_clear)
    editor = not_none(transaction.scene.sequence_editor)
    strips = versions.sequencer_strips(editor)
    taken = {strip.channel for strip in strips}
    taken |= {number for number, channel in enumerate(editor.channels) if channel.mute}
    free = next((number for number in _CHANNELS if number not in taken), None)
    if free is None:
        raise MotionsmithError("The sequencer has no free channel: clear one, or turn Sound off")
    strip = strips.new_sound(name, str(path), free, frame)
    transaction.on_failure(lambda: strips.remove(strip))
    transaction.on_success(lambda: versions.show_in_sequencer(transaction.scene))
    strip.show_waveform = True
    return strip
