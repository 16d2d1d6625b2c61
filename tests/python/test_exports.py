"""Other programs read our files."""

import json
import subprocess

import jams
import jsonschema
import mido
import numpy as np
import pytest
import soundfile

from conftest import COMMAND, DEMO, ROOT, analyze, trackglean


@pytest.mark.filterwarnings("ignore:Passing a schema to Validator")  # jams does, of jsonschema.
def test_json_and_jams_validate_and_labels_parse(tmp_path):
    soundfile.write(tmp_path / "silence.wav", np.zeros(8000), 8000)
    trackglean("analyze", DEMO, tmp_path / "silence.wav", "--out", tmp_path, "--format", "json,jams,labels")
    schema = json.loads((ROOT / "docs" / "report.schema.json").read_text())
    for path in (tmp_path / "demo.json", tmp_path / "silence.json", ROOT / "tests" / "fixtures" / "report-1.json"):
        jsonschema.validate(json.loads(path.read_text()), schema)
    report = json.loads((tmp_path / "demo.json").read_text())
    assert set(report) == set(schema["properties"]) - {"tag_error"}
    jams.load(str(tmp_path / "silence.jams"), validate=True)
    annotations = jams.load(str(tmp_path / "demo.jams"), validate=True).annotations
    assert len(annotations["chord"][0].data) == len(report["chords"]) > 10
    labels = [line.split("\t") for line in (tmp_path / "demo.txt").read_text().splitlines()]
    assert all(float(start) <= float(end) for start, end, _ in labels)
    assert [text for _, _, text in labels].count("refrain") == 2


def test_midi_stays_within_a_millisecond_through_an_hour_of_changing_tempo(tmp_path):
    kit = [soundfile.read(ROOT / "tests" / "fixtures" / f"{name}.wav", dtype="float32") for name in ("kick", "snare")]
    rate = kit[0][1]
    audio, time, beat = np.zeros(3601 * rate, "float32"), 0.7, 0
    while time < 3600:
        sound = kit[beat % 2][0]
        audio[int(time * rate) :][: len(sound)] += sound
        time, beat = time + 0.52 + 0.07 * np.sin(beat / 90), beat + 1
    soundfile.write(tmp_path / "hour.wav", audio, rate)
    [report] = analyze(tmp_path / "hour.wav", "--source", "drums", "--out", tmp_path, "--format", "midi")

    now, times, tempos = 0.0, [], set()
    for message in mido.MidiFile(tmp_path / "hour.mid"):
        now += message.time
        if message.type == "set_tempo":
            tempos.add(message.tempo)
        if message.type == "note_on" and message.channel == 9:
            times.append(now)
    assert 100 < len(tempos) < 1000 and len(times) == len(report["drums"]) > 6000
    assert np.abs(np.array(times) - [hit["time"] for hit in report["drums"]]).max() < 0.001


def test_midi_has_markers_and_one_tempo_and_a_track_for_each_sure_instrument(tmp_path):
    [report] = analyze(DEMO, "--out", tmp_path, "--format", "midi")
    conductor, drums, *players, chords = mido.MidiFile(tmp_path / "demo.mid").tracks
    assert [message.text for message in conductor if message.type == "marker"].count("Refrain") == 2
    assert (drums.name, chords.name) == ("Drums", "Chords")
    assert sorted([message.note for message in chords if message.type == "note_on"][:4]) == [45, 57, 60, 64]
    sure = {found["name"] for found in report["instruments"] if found["sure"]}
    assert "saxophone" in sure and sure <= {track.name for track in players} <= sure | {"Notes"}
    assert [round(mido.tempo2bpm(message.tempo), 2) for message in conductor if message.type == "set_tempo"] == [112]
    assert conductor.name == "demo"


def test_a_full_disk_stops_the_batch(song, tmp_path):
    (tmp_path / "disk").mkdir()
    in_a_small_disk = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=8k tmpfs disk && "$@"',
    ]
    if subprocess.run([*in_a_small_disk, "sh", "true"], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("this system lets no process mount a disk of its own")
    command = [*in_a_small_disk, "sh", COMMAND, "analyze", *[song] * 5, "--jobs", "1", "--out", "disk"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "0 of 5 files done, 1 failed, 4 left when the disk was full" in done.stderr


def test_shards_under_gnu_parallel_merge_into_one_run(song, tmp_path):
    audio, rate = soundfile.read(song)
    (tmp_path / "music").mkdir()
    for second in range(10):
        soundfile.write(tmp_path / "music" / f"{second}.flac", audio[second * rate :][: 2 * rate], rate)
    recipe = [
        COMMAND,
        *[
            "library",
            "add",
            "music",
            "--jobs",
            "1",
            "--shard",
            "{}/4",
            "--library",
            "shard-{}.db",
            ":::",
            "1",
            "2",
            "3",
            "4",
        ],
    ]
    subprocess.run(["parallel", *recipe], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    trackglean("library", "merge", *tmp_path.glob("shard-*.db"), "--library", tmp_path / "merged.db")
    trackglean("library", "add", tmp_path / "music")
    merged = trackglean("library", "list", "--json", "--library", tmp_path / "merged.db").stdout
    assert merged == trackglean("library", "list", "--json").stdout and len(merged.splitlines()) == 10
