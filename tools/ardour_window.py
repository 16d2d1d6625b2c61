"""Uses the plugin in Ardour's real window as a producer would: drops a file, loops, reopens, corrects and drags MIDI.

`cargo xtask ardour --window` prepares a home folder with a session, and runs this on a screen of its own.
"""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import mido

HOME = Path(sys.argv[1])
SESSION = HOME / "bounce"
BPM = 112
BAR_SECONDS = 240 / BPM
LOOPED_BARS = range(3, 5)
DRAGGED_BAR, DROP_BAR = 4, 10
TICKS_PER_SECOND, TICKS_PER_BEAT = 282_240_000, 1920

# In Ardour's window, as SETTINGS lays it out.
SONG_HEADER, PLUGIN_SLOT, KIT_Y, FIRST_BAR_X = (230, 364), (58, 217), 450, 333
REGION_Y, EMPTY_Y = 385, 500
BAR_PIXELS = BAR_SECONDS * 48_000 / 2048
# In the editor, at its usual size and zoom.
EDITOR_SIZE, ALL_HANDLE, RULER_Y, TIMELINE_X, SECOND_POINTS = (1160, 620), (195, 166), 165, 264, 876 / 12
MOVE_BUTTON, HEADER = (985, 595), (400, 20)
# In the file manager.
FIRST_ICON = (225, 110)

WINDOW_FILE = ".config/ardour7/instant.xml"
SETTINGS = {
    ".config/ardour7/.a7": "",
    ".config/ardour7/config": """<Ardour><Config><Option name="discover-plugins-on-start" value="1"/>
        <Option name="hide-dummy-backend" value="0"/><Option name="try-autostart-engine" value="1"/></Config>
        <Extra><AudioMIDISetup><EngineStates><State backend="None (Dummy)" driver="Normal Speed" device="Silence"
        input-device="" output-device="" sample-rate="48000" buffer-size="1024" n-periods="0" input-latency="0"
        output-latency="0" input-channels="2" output-channels="2" lm-input="" lm-output="" active="1"
        use-buffered-io="0" midi-option="" lru="1"><MIDIDevices/></State></EngineStates></AudioMIDISetup></Extra>
        </Ardour>""",
    WINDOW_FILE: """<instant><no-memory-warning/>
        <Main x="0" y="0" w="1900" h="900" current-tab="editor"/></instant>""",
    "bounce/instant.xml": """<instant><Editor zoom="2048" grid-type="GridTypeBar" snap-mode="SnapMagnetic"
        show-editor-mixer="1" show-editor-list="0" left-frame="0"/></instant>""",
}


def run(*command: object) -> str:
    return subprocess.run([str(part) for part in command], capture_output=True, text=True, check=False).stdout


def xdo(script: str) -> str:
    return run("xdotool", *script.split())


def wait_for(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 90
    while not holds():
        if time.monotonic() > deadline:
            photograph("failure")
            sys.exit(f"waited in vain for {what}; see {HOME / 'failure.png'}")
        time.sleep(0.5)


def window(name: str) -> str:
    return run("xdotool", "search", "--onlyvisible", "--name", name).strip()


def editor_box() -> list[int]:
    """Left, top, width and height on the screen."""
    text = run("xwininfo", "-id", window("^Trackglean$") or "1")
    return [int(number) for number in re.findall(r"(?:Absolute upper-left .|Width|Height): +(-?\d+)", text)]


def in_editor(x: float, y: float) -> str:
    left, top, *_ = editor_box()
    return f"{left + round(x)} {top + round(y)}"


def editor_pixels(colour: str) -> float:
    left, top, width, height = editor_box()
    count = f"-crop {width}x{height}+{left}+{top} -fuzz 6% -fill black +opaque {colour} -fill white -opaque {colour}"
    return float(run("convert", "x:root", *count.split(), "-format", "%[fx:mean*w*h]", "info:"))


def photograph(name: str) -> None:
    run("import", "-window", "root", "-trim", "+repage", HOME / f"{name}.png")


def save() -> str:
    """Ardour writes the file several times over, and only the later ones have the playhead."""
    file, text = SESSION / "instant.xml", ""

    def is_saved() -> bool:
        nonlocal text
        text = file.read_text() if file.exists() else ""
        return ' playhead="' in text and "</instant>" in text

    file.unlink()
    xdo("key ctrl+s")
    wait_for("Ardour to take a key and save", is_saved)
    return text


def playhead() -> str:
    return re.findall(r' playhead="(\d+)"', save())[0]


def is_running() -> bool:
    before = playhead()
    time.sleep(0.7)
    return playhead() != before


def drag(start: str, end: str) -> None:
    near = " ".join(str(int(number) + 12) for number in start.split())
    beside = " ".join(str(int(number) + 3) for number in end.split())
    xdo(f"mousemove {start} sleep 0.5 mousedown 1 sleep 0.5 mousemove {near} sleep 1")
    xdo(f"mousemove {beside} sleep 0.5 mousemove {end} sleep 0.5 mouseup 1 sleep 1")


@contextmanager
def running(*command: object) -> Iterator[None]:
    with (HOME / "log.txt").open("a") as log:
        process = subprocess.Popen([str(part) for part in command], stdout=log, stderr=log)
        try:
            yield
        finally:
            process.kill()
            process.wait()


@contextmanager
def ardour(scale: int) -> Iterator[None]:
    run("xprop", "-root", "-f", "RESOURCE_MANAGER", "8s", "-set", "RESOURCE_MANAGER", f"Xft.dpi: {96 * scale}")
    (SESSION / "bounce.pending").unlink(missing_ok=True)
    # The last run may have been killed while it wrote its window's place.
    (HOME / WINDOW_FILE).write_text(SETTINGS[WINDOW_FILE])
    with running("ardour", "--no-announcements", "--no-splash", SESSION):
        wait_for("Ardour", lambda: window("bounce - Ardour"))
        time.sleep(3)
        yield
        time.sleep(2)  # Saving goes on after the first files are whole.


def wait_for_editor(scale: int) -> None:
    size = [scale * points for points in EDITOR_SIZE]
    wait_for(f"an editor of {size} pixels", lambda: editor_box()[2:] == size)
    xdo(f"windowmove {window('Song: Trackglean')} 200 {520 // scale**2} sleep 1")


def shows_notes() -> bool:
    """The bass is amber."""
    return editor_pixels("#f0ab1f") > 300


def prepare() -> None:
    for name, text in SETTINGS.items():
        (HOME / name).write_text(text)
    start, end = (round((bar - 1) * BAR_SECONDS * TICKS_PER_SECOND) for bar in (LOOPED_BARS.start, LOOPED_BARS.stop))
    loop = f'<Location id="90004" name="Loop" start="a{start}" end="a{end}" flags="IsAutoLoop" locked="0"/>'
    file = SESSION / "bounce.ardour"
    text = file.read_text().replace('npm="120" enpm="120"', f'npm="{BPM}" enpm="{BPM}"')
    file.write_text(text.replace("</Locations>", loop + "</Locations>"))


def open_the_editor() -> None:
    xdo("mousemove {} {} click 1 sleep 1".format(*SONG_HEADER))
    xdo("mousemove {} {} click --repeat 2 --delay 80 1".format(*PLUGIN_SLOT))
    wait_for_editor(1)


def drop_the_file() -> None:
    """From a file manager, at bar 6. The track has it at bar 1."""
    xdo(f"mousemove {bar_x(6)} {EMPTY_Y} sleep 0.3 key p sleep 0.5")
    open_the_editor()
    with running("pcmanfm", SESSION / "interchange/bounce/audiofiles"):
        wait_for("the file manager", lambda: window("^audiofiles$"))
        xdo(f"windowmove {window('^audiofiles$')} 1900 600 sleep 1")
        xdo("mousemove --window {} {} {}".format(window("^audiofiles$"), *FIRST_ICON))
        drag(" ".join(re.findall(r"[xy]:(\d+)", xdo("getmouselocation"))), in_editor(700, 400))
        wait_for("the file's notes", shows_notes)
    xdo(f"mousemove {in_editor(*HEADER)} click 1 sleep 3 key p sleep 3")
    photograph("opened")
    [(_, guess)] = saved_memory()["guesses"]
    assert abs(guess["shift_seconds"] - 5 * BAR_SECONDS) < 0.1, guess
    xdo("key Escape Escape sleep 0.5")
    assert play(3, 4, "found") == {None}
    [(_, placement)] = saved_memory()["placements"]
    assert abs(placement["shift_seconds"]) < 0.005 and "guesses" not in saved_memory(), placement


def learn() -> None:
    open_the_editor()
    save()
    assert not shows_notes() and not window(r"^\*bounce")
    xdo(f"mousemove {in_editor(400, 300)} click 1 sleep 1 key l")
    time.sleep(4 * len(LOOPED_BARS) * BAR_SECONDS)
    photograph("looping")
    assert is_running() and shows_notes()
    xdo(f"mousemove {in_editor(700, 300)} click 1 sleep 1 key space sleep 1")
    wait_for("Ardour to know that the project has changed", lambda: window(r"^\*bounce"))
    assert not is_running(), "the space bar does not reach the host after a click"
    xdo("key Home sleep 1")
    save()


def solo_the_drums() -> None:
    """The last five tracks are its drums."""
    xdo(f"mousemove {in_editor(*HEADER)} click 1 sleep 1 key --delay 150 {'Next ' * 14}{'Prior ' * 5}s")


def correct_the_melody() -> None:
    wait_for_editor(1)
    xdo(f"mousemove {in_editor(*HEADER)} click 1 sleep 1 key --delay 300 Next Right Up Right Delete Right x ctrl+z")
    photograph("corrected")
    recordings = saved_memory()["recordings"].values()
    kinds = [kind for recording in recordings for change in recording["corrections"] for kind in change]
    assert kinds == ["alike", "note", "set-note", "alike", "note"], kinds
    xdo("key space sleep 1")
    assert is_running(), "the space bar does not reach the host while the editor has the keys"
    xdo("key space sleep 1")


def drag_a_bar() -> None:
    wait_for_editor(1)
    wait_for("the memory", shows_notes)
    photograph("reopened")
    solo_the_drums()
    edges = [TIMELINE_X + (bar - 1) * BAR_SECONDS * SECOND_POINTS for bar in (DRAGGED_BAR, DRAGGED_BAR + 1)]
    drag(*(in_editor(x, RULER_Y) for x in edges))
    drag(in_editor(*ALL_HANDLE), f"{bar_x(DROP_BAR)} {KIT_Y}")
    wait_for("the import", lambda: list(SESSION.glob("interchange/*/midifiles/*bar*")))
    time.sleep(2)
    photograph("dropped")
    xdo(f"mousemove {in_editor(*HEADER)} click 1 sleep 1")
    save()


def play(first_bar: int, bar_count: float, name: str) -> set[str | None]:
    """Plays from the start of a bar, and returns the doubts that the saved memory then has."""
    xdo(f"mousemove {bar_x(first_bar)} {EMPTY_Y} sleep 0.3 key p sleep 0.5 key space sleep {bar_count * BAR_SECONDS}")
    xdo("key space sleep 2")
    photograph(name)
    return saved_doubts()


def saved_memory() -> Any:
    save()
    time.sleep(1)
    chunk = ElementTree.parse(SESSION / "bounce.ardour").findtext(".//chunk", "")
    [memory] = re.findall(rb'"memory":"([^"]+)"', base64.b64decode(chunk))
    return json.loads(zlib.decompress(base64.b64decode(memory)))


def saved_doubts() -> set[str | None]:
    return {placement["doubt"] for _, placement in saved_memory()["placements"]}


def bar_x(bar: int) -> int:
    return FIRST_BAR_X + round((bar - 1) * BAR_PIXELS) + 2


def edit_the_region() -> None:
    wait_for_editor(1)
    assert play(1, 10, "heard") == {None}
    drag(f"{bar_x(3)} {REGION_Y}", f"{bar_x(4)} {REGION_Y}")
    assert "may-have-changed" in play(6, 2, "moved")
    xdo(f"mousemove {in_editor(*MOVE_BUTTON)} click 1 sleep 1")
    photograph("moved-the-rest")
    assert saved_doubts() == {None}
    xdo(f"mousemove {bar_x(3)} {REGION_Y} click 1 sleep 0.5 key Delete sleep 1")
    assert "silent-now" in play(5, 2, "deleted")
    xdo("key ctrl+z sleep 1")
    assert play(4, 4, "back") == {None}


def call_off_a_drag() -> None:
    imported = set(SESSION.glob("interchange/*/midifiles/*bar*"))
    xdo(f"mousemove {in_editor(*ALL_HANDLE)} sleep 0.5 mousedown 1 sleep 0.5 mousemove_relative 12 12 sleep 1")
    xdo(f"mousemove {bar_x(14)} {KIT_Y} sleep 1 keydown Escape sleep 0.1 keyup Escape sleep 1 mouseup 1 sleep 2")
    photograph("called-off")
    assert set(SESSION.glob("interchange/*/midifiles/*bar*")) == imported, "Escape did not call the drag off"


def check_notes() -> None:
    session = ElementTree.parse(SESSION / "bounce.ardour")
    [region] = session.findall("Playlists/Playlist[@type='midi']/Region")
    [source] = session.findall(f"Sources/Source[@id='{region.attrib['source-0']}']")
    position = region.attrib["length"].split("@")[1]
    beats = int(position[1:]) * (1 / TICKS_PER_BEAT if position[0] == "b" else BPM / 60 / TICKS_PER_SECOND)
    file = mido.MidiFile(next(SESSION.glob("interchange/*/midifiles")) / source.attrib["name"])
    hits = []
    for message in file.tracks[0]:
        beats += message.time / file.ticks_per_beat
        if message.type == "note_on":
            hits.append((beats, message.note))
    places = {(round(2 * beats) / 2 - 4 * (DROP_BAR - 1), note) for beats, note in hits}
    error_ms = max(abs(2 * beats - round(2 * beats)) for beats, _ in hits) * 30_000 / BPM
    assert {(0, 36), (1, 38), (3, 38)} <= places and all(0 <= beat < 4 for beat, _ in places), sorted(places)
    assert len(places) == len(hits) and error_ms < 15, hits
    print(f"{len(hits)} hits of bar {DRAGGED_BAR} landed in bar {DROP_BAR}, within {error_ms:.0f} ms of its eighths")


def main() -> None:
    os.environ.update(DBUS_SESSION_BUS_ADDRESS="disabled:", XDG_RUNTIME_DIR=str(HOME))
    os.environ.update(HOME=str(HOME), TRACKGLEAN_HOME=str(HOME / "data"))
    prepare()
    with running("openbox"):
        untouched = shutil.copytree(SESSION, HOME / "untouched")
        with ardour(1):
            drop_the_file()
        shutil.rmtree(SESSION)
        untouched.rename(SESSION)
        with ardour(1):
            learn()
        with ardour(1):
            drag_a_bar()
        check_notes()
        with ardour(1):
            edit_the_region()
            call_off_a_drag()
            correct_the_melody()
        with ardour(2):
            wait_for_editor(2)
            wait_for("the memory", shows_notes)
            photograph("200")
    print(f"The screenshots are in {HOME}")


main()
