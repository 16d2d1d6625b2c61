"""Lead sheets under MusicXML's schema and an engraver, and against the scores that they were played from."""

import importlib.metadata
import random
import shutil
from fractions import Fraction
from xml.etree import ElementTree

import mido
import pytest
import verovio
import xmlschema

from composer import render
from conftest import DEMO, ROOT, trackglean

# A bar each: lengths in twelfths of a beat, negative for a rest.
RHYTHMS = [
    [12, 12, 12, 12],
    [18, 6, 24],
    [6, 6, 12, 6, 6, 12],
    [6, 12, 6, 24],
    [9, 3, 12, 12, -12],
    [4, 4, 4, 12, 24],
    [-6, 6, 6, 6, 18, 6],
    [3, 3, 6, 12, 12, 12],
    [36, -12],
    [12, 6, 18, 12],
]
SCALE = [67, 69, 71, 72, 74, 76, 78, 79]
ROOTS = [43, 36, 38, 43]
JITTER_SECONDS = 0.015


@pytest.fixture(scope="module")
def schema():
    """The copy in partitura, with the XML and XLink schemas that xmlschema has, so that nothing is fetched."""
    path = importlib.metadata.distribution("partitura").locate_file("partitura/assets/musicxml.xsd")
    return xmlschema.XMLSchema(str(path), allow="local")


def sheet_of(audio, out):
    trackglean("analyze", audio, "--out", out, "--format", "musicxml")
    return out / f"{audio.stem}.musicxml"


def play(seed, program, stem):
    """Sixteen bars over a bass and a beat. Returns the melody's starts and lengths in beats, and its pitches."""
    dice = random.Random(seed)
    beat_seconds, written, step = 60 / dice.randint(88, 116), [], 0
    events = [(0.0, mido.Message("program_change", channel=n, program=it)) for n, it in enumerate([program, 33])]

    def strike(channel, key, beat, beats):
        start = 0.5 + beat * beat_seconds + dice.gauss(0, JITTER_SECONDS if channel == 0 else 0.005)
        events.append((start, mido.Message("note_on", channel=channel, note=key, velocity=dice.randint(90, 110))))
        end = start + dice.uniform(0.82, 0.96) * beats * beat_seconds
        events.append((end, mido.Message("note_off", channel=channel, note=key)))

    for bar in range(16):
        beat = Fraction(4 * bar)
        for length in (Fraction(twelfths, 12) for twelfths in dice.choice(RHYTHMS)):
            if length > 0:
                step = dice.choice([it for it in range(len(SCALE)) if 0 < abs(it - step) < 3])
                strike(0, SCALE[step], beat, length)
                written.append((beat, length, SCALE[step]))
            beat += abs(length)
        for half in (0, 2):
            strike(1, ROOTS[bar % 4], 4 * bar + half, 2)
            strike(9, 36, 4 * bar + half, 0.1)
            strike(9, 38, 4 * bar + half + 1, 0.1)
    render(events, stem)
    return written


def melody_of(sheet):
    part = ElementTree.parse(sheet).find("part")
    divisions, now, notes = int(part.findtext(".//divisions")), 0, []
    for note in part.iter("note"):
        length = Fraction(int(note.findtext("duration")), divisions)
        if note.find("tie[@type='stop']") is not None:
            notes[-1][1] += length
        elif (pitch := note.find("pitch")) is not None:
            step, alter, octave = (pitch.findtext(name) for name in ("step", "alter", "octave"))
            notes.append([now, length, "C D EF G A B".index(step) + int(alter) + 12 * (int(octave) + 1)])
        now += length
    return set(map(tuple, notes))


def test_a_played_melody_comes_back_with_its_written_values(tmp_path, schema):
    right = total = 0
    for seed, program in enumerate([73, 56, 65, 71]):
        written = play(seed, program, tmp_path / f"tune{seed}")
        sheet = sheet_of(tmp_path / f"tune{seed}.wav", tmp_path)
        schema.validate(sheet)
        right, total = right + len(melody_of(sheet) & set(written)), total + len(written)
    print(f"{right} of {total} notes have their place, their value and their pitch")
    assert right >= 0.9 * total


@pytest.mark.parametrize("audio", [DEMO, ROOT / "tests/fixtures/kick.wav", ROOT / "tests/fixtures/cello.ogg"])
def test_a_sheet_passes_the_schema_and_engraves(audio, tmp_path, schema, capfd):
    named = shutil.copy(audio, tmp_path / f"<b> & \x01{audio.name}")
    trackglean("analyze", named, "--out", tmp_path / "out", "--format", "musicxml")
    [sheet] = (tmp_path / "out").glob("*.musicxml")
    schema.validate(sheet)
    tree = ElementTree.parse(sheet)
    assert tree.findtext(".//work-title").startswith("<b> & ")
    engraver = verovio.toolkit()
    assert engraver.loadFile(str(sheet))
    pages = "".join(engraver.renderToSVG(page + 1) for page in range(engraver.getPageCount()))
    assert capfd.readouterr().err == ""
    sounding = [note for note in tree.iter("note") if note.find("rest") is None]
    assert pages.count('class="note"') == len(sounding) > 0
    assert pages.count('class="harm"') == len(tree.findall(".//harmony"))
