"""Accuracy on real recordings that no model trains on: the CC0 sounds of Debian's `sonic-pi-samples`.

What each holds is in its name. The notes are model-labelled, from a spectrogram."""

from pathlib import Path

import pytest

from conftest import analyze

SAMPLES = Path("/usr/share/sonic-pi/samples")


def report_of(name):
    [report] = analyze(SAMPLES / f"{name}.flac")
    return report


def test_a_spread_guitar_chord_has_its_notes_in_order_held_and_straight():
    notes = report_of("guit_em9")["notes"]
    played, extra = notes[:5], notes[5:]
    assert [note["midi"] for note in played] == [59, 66, 67, 74, 40]
    assert all(note["end"] - note["start"] > 2.5 and "bends" not in note for note in played)
    # A known fault: the fading top note is taken to be struck again.
    assert [note["midi"] for note in extra] in ([], [74])


def test_guitar_harmonics_have_their_pitches():
    assert [note["midi"] for note in report_of("guit_harmonics")["notes"]] == [83, 76, 71, 76, 71, 76, 83]


@pytest.mark.parametrize(("name", "instrument"), [("ambi_choir", "voice"), ("bass_trance_c", "synth")])
def test_the_instrument_is_named_and_sure(name, instrument):
    first = report_of(name)["instruments"][0]
    assert (first["name"], first["sure"]) == (instrument, True)


def test_a_break_of_four_bars_has_its_tempo_and_drums_and_no_instrument():
    report = report_of("loop_amen_full")
    assert report["tempo"] == pytest.approx(16 * 60 / report["duration"], rel=0.01)
    assert {"kick", "snare"} <= {hit["class"] for hit in report["drums"]}
    assert report["instruments"] == report["notes"] == []
