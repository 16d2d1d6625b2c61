"""The VST3 bundle in JUCE's host."""

import gc
import json
import time

import numpy as np
import pedalboard
import soundfile

from conftest import DEMO, TARGET, analyze


def test_ten_minutes_pass_untouched_and_leave_the_commands_findings(home, tmp_path):
    song, rate = soundfile.read(DEMO, dtype="float32")
    audio = np.stack([np.resize(song, 600 * rate)] * 2)
    plugin = pedalboard.load_plugin(str(TARGET / "bundled" / "Trackglean.vst3"))
    assert (plugin.midi_out, plugin.midi_timing, plugin.save_report) == ("Drums and notes", "Trigger", "On bounce")
    assert np.array_equal(plugin(audio, rate), audio)
    del plugin
    gc.collect()

    [saved] = (home / "reports").glob("*.json")
    assert saved.with_suffix(".mid").exists() and saved.with_suffix(".html").exists()
    soundfile.write(tmp_path / "same.wav", audio.T, rate, subtype="FLOAT")
    bounced, [analysed] = json.loads(saved.read_text()), analyze(tmp_path / "same.wav")
    assert bounced["gaps"] == [] and len(bounced["drums"]) > 2000
    assert {field for field in analysed if analysed[field] != bounced[field]} <= {"source", "host"}


def test_aligned_latency_is_compensated():
    song, rate = soundfile.read(DEMO, dtype="float32", frames=40_000)
    plugin = pedalboard.load_plugin(str(TARGET / "bundled" / "Trackglean.vst3"))
    plugin.midi_timing = "Aligned"
    plugin(song[None], rate)
    assert np.array_equal(plugin(song[None], rate), song[None])
    assert plugin.reported_latency_samples == round(0.18 * rate)


def test_a_paused_surround_render_passes_and_leaves_one_whole_report(home):
    song, rate = soundfile.read(DEMO, dtype="float32", frames=30 * 32_000)
    audio = np.stack([song * gain for gain in (1, 0.9, 0.8, 0.7, 0.6, 0.5)]).astype("float32")
    plugin = pedalboard.load_plugin(str(TARGET / "bundled" / "Trackglean.vst3"))
    first, rest = np.array_split(audio, [25 * rate], axis=1)
    assert np.array_equal(plugin(first, rate), first)
    time.sleep(2.6)
    assert np.array_equal(plugin(rest, rate, reset=False), rest)
    del plugin
    gc.collect()

    [saved] = (home / "reports").glob("*.json")
    report = json.loads(saved.read_text())
    assert (report["duration"], report["gaps"]) == (30, []) and len(report["drums"]) > 100


def test_a_silent_or_bypassed_render_leaves_nothing(home):
    song, rate = soundfile.read(DEMO, dtype="float32", frames=10 * 32_000)
    plugin = pedalboard.load_plugin(str(TARGET / "bundled" / "Trackglean.vst3"))
    plugin(np.zeros_like(song)[None], rate)
    plugin.bypass = True
    assert np.array_equal(plugin(song[None], rate), song[None])
    del plugin
    gc.collect()
    assert not (home / "reports").exists()
