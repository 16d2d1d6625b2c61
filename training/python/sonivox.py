"""Plays single notes on Sonivox, Android's General MIDI synthesiser, from Debian's libsonivox3."""

import ctypes
import functools

import numpy as np

REVERB_MODULE, CHORUS_MODULE, BYPASS = 0, 1, 0
NOTE_ON, PROGRAM_CHANGE = 0x90, 0xC0


class Configuration(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_long) for name in ("version", "checked", "voices", "channels", "rate_hz", "block_frames")
    ]


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL("libsonivox.so.3")
    loaded.EAS_Config.restype = ctypes.POINTER(Configuration)
    return loaded


def note(program: int, key: int, velocity: int, seconds: float) -> tuple[np.ndarray, int]:
    """A dry, held note, and its sample rate."""
    synthesiser, stream, long = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_long
    eas = library()
    configuration = eas.EAS_Config().contents
    if eas.EAS_Init(ctypes.byref(synthesiser)) or eas.EAS_OpenMIDIStream(synthesiser, ctypes.byref(stream), None):
        raise RuntimeError("Sonivox does not start")
    for module in (REVERB_MODULE, CHORUS_MODULE):
        eas.EAS_SetParameter(synthesiser, long(module), long(BYPASS), long(True))
    message = bytes([PROGRAM_CHANGE, program, NOTE_ON, key, velocity])
    eas.EAS_WriteMIDIStream(synthesiser, stream, message, long(len(message)))
    frames = configuration.block_frames
    blocks = np.zeros((int(seconds * configuration.rate_hz) // frames, frames, configuration.channels), np.int16)
    for block in blocks:
        eas.EAS_Render(synthesiser, ctypes.c_void_p(block.ctypes.data), long(frames), ctypes.byref(long()))
    eas.EAS_CloseMIDIStream(synthesiser, stream)
    eas.EAS_Shutdown(synthesiser)
    return blocks.mean(2).flatten(), configuration.rate_hz
