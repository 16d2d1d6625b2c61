"""The desktop app in a real window, with a real file manager, and with its sound recorded."""

import base64
import json
import shutil
import subprocess
import tempfile
import zlib
from pathlib import Path

import mido
import numpy as np
import pytest
from scipy.signal import correlate, resample_poly

from conftest import DEMO, TARGET, analyze, ffmpeg
from desktop import RATE, Desktop, wait_for

APP = TARGET / "debug" / "trackglean-standalone"
# In the editor, at its usual size, and in the file manager.
TIMELINE, ALL_HANDLE, BLEND_LEFT, BLEND_RIGHT, FIRST_ICON = (700, 400), (195, 200), (345, 164), (429, 164), (225, 110)


@pytest.fixture
def desktop(home):
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder, Desktop(Path(folder)) as desktop:
        desktop.environment["TRACKGLEAN_HOME"] = str(home)
        yield desktop


def work(home):
    return [json.loads(file.read_text()) for file in home.glob("work/*.json")]


def corrections(home):
    memories = [json.loads(zlib.decompress(base64.b64decode(it["memory"]))) for it in work(home)]
    return [change for memory in memories for it in memory["recordings"].values() for change in it["corrections"]]


def click(desktop, window, place):
    desktop.xdo(
        "windowactivate --sync {0} mousemove --window {0} {1} {2} sleep 0.3 click 1 sleep 0.5".format(window, *place)
    )


def close(desktop, app, window):
    desktop.xdo(f"windowactivate --sync {window} key alt+F4")
    assert app.wait(30) == 0


def sounding_seconds(samples):
    loud = np.flatnonzero(np.abs(samples) > 1e-3)
    return (loud[-1] - loud[0]) / RATE if len(loud) else 0


def likeness(heard, path):
    """The best correlation of any whole second of what was heard with any of a file. A busy machine drops some."""
    original = np.frombuffer(ffmpeg("-i", path, "-af", "pan=mono|c0=c0", "-ar", RATE, "-f", "f32le", "-"), "<f4")
    seconds = [it for it in heard[: len(heard) // RATE * RATE].reshape(-1, RATE) if np.abs(it).max() > 0.01]
    # The sound server resamples, so what it records lies between the file's samples.
    shifted = resample_poly(original, 8, 1).reshape(-1, 8).T
    parts = [(it, copy[np.argmax(correlate(copy, it, "valid")) :][:RATE]) for it in seconds for copy in shifted]
    return max((np.corrcoef(*pair)[0, 1] for pair in parts), default=0)


def test_without_a_sound_device_it_takes_a_drop_edits_drags_and_keeps_the_work(desktop, home, song, tmp_path):
    folder = tmp_path / "music"
    folder.mkdir()
    dropped = shutil.copy(song, folder / "Füße & 100%.wav")
    app = desktop.start(APP)
    window = desktop.window("^Trackglean$")
    desktop.start("pcmanfm", folder)
    files = desktop.window("^music$")
    desktop.xdo(f"windowmove {window} 0 0 windowmove {files} 1200 0 sleep 1")
    desktop.drag((files, *FIRST_ICON), (window, *TIMELINE))
    assert wait_for("the analysis", lambda: work(home))[0]["file"] == str(dropped)

    desktop.drag((window, *ALL_HANDLE), (files, 400, 300))
    [midi] = wait_for("the dragged MIDI", lambda: [it for it in folder.glob("*.mid") if it.stat().st_size])
    hits = [it for it in mido.MidiFile(midi) if it.type == "note_on" and it.channel == 9]
    assert len(hits) == len(analyze(song)[0]["drums"]) > 10

    click(desktop, window, (400, 20))
    desktop.xdo("key --delay 200 Right Delete")
    close(desktop, app, window)
    assert (kept := corrections(home))

    app = desktop.start(APP, song)
    window = desktop.window("^Trackglean$")
    wait_for("the work on the same audio", lambda: work(home)[0]["file"] == str(song))
    close(desktop, app, window)
    assert corrections(home) == kept


def test_it_plays_on_the_system_s_output_and_finds_that_again(desktop, home, song, tmp_path):
    server = desktop.start_sound()
    app = desktop.start(APP, song)
    window = desktop.window("^Trackglean$")
    wait_for("the analysis", lambda: work(home))
    click(desktop, window, BLEND_LEFT)
    with desktop.recording() as heard:
        desktop.xdo("key space")
        wait_for("the original", lambda: sounding_seconds(heard()) > 4)
        desktop.xdo("key space sleep 0.5")
        assert likeness(heard(), song) > 0.999

    server.terminate()
    server.wait()
    desktop.start_sound()
    click(desktop, window, BLEND_RIGHT)
    with desktop.recording() as heard:
        desktop.xdo("key l space")
        wait_for("the findings", lambda: sounding_seconds(heard()) > 12)
        assert likeness(heard(), song) < 0.8
        heard().tofile(tmp_path / "heard.raw")
    ffmpeg("-f", "f32le", "-ar", RATE, "-i", tmp_path / "heard.raw", tmp_path / "heard.wav")
    played, original = analyze(tmp_path / "heard.wav", song)
    assert played["key"] == original["key"] and len(played["drums"]) > 0.7 * len(original["drums"])
    close(desktop, app, window)


@pytest.mark.parametrize("flags", [[], ["--input-device", "default"], ["--input-device", "default", "--hear-input"]])
def test_a_microphone_reaches_the_speakers_only_when_that_is_asked_for(desktop, song, flags):
    desktop.start_sound()
    desktop.start(APP, *flags)
    wait_for("the app's sound", desktop.has_stream)
    assert bool(desktop.run("pactl", "list", "short", "source-outputs")) == bool(flags)
    with desktop.recording() as heard:
        desktop.start("paplay", "--device=room", song)
        wait_for("five seconds", lambda: len(heard()) > 5 * RATE)
        assert likeness(heard(), song) > 0.99 if "--hear-input" in flags else not heard().any()


def test_every_start_has_sound(desktop):
    """About one stream in ten reports an error as it starts."""
    desktop.start_sound()
    for _ in range(25):
        app = desktop.start(APP)
        window = desktop.window("^Trackglean$")
        desktop.xdo("sleep 0.4")
        assert desktop.has_stream()
        close(desktop, app, window)


def test_it_listens_again_when_the_microphone_is_back(desktop):
    def is_listening():
        return desktop.run("pactl", "list", "short", "source-outputs")

    server = desktop.start_sound()
    app = desktop.start(APP, "--input-device", "default")
    window = desktop.window("^Trackglean$")
    wait_for("the microphone", is_listening)
    server.terminate()
    server.wait()
    desktop.xdo("sleep 2")
    desktop.start_sound()
    wait_for("the microphone again", is_listening)
    close(desktop, app, window)


def test_quitting_in_the_middle_of_an_analysis_ends_it(desktop, home, tmp_path):
    ffmpeg("-stream_loop", 60, "-i", DEMO, "-ar", 8000, "-ac", 1, tmp_path / "long.wav")
    app = desktop.start(APP, tmp_path / "long.wav")
    window = desktop.window("^Trackglean$")
    wait_for("the analysis to begin", lambda: list(home.glob("work/*.lock")))
    close(desktop, app, window)
    assert not work(home)


def test_a_wrong_device_is_an_error_that_names_it(desktop):
    for flag in ["--output-device", "--backend"]:
        done = subprocess.run([APP, flag, "nothing"], env=desktop.environment, capture_output=True, text=True)
        assert done.returncode == 1 and 'is called "nothing"' in done.stderr
