"""Checks with other people's programs. `.ci/run` installs those and builds what they open."""

import json
import os
import subprocess
from pathlib import Path

import mutagen
import pytest
import taglib

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
COMMAND = TARGET / "debug" / "trackglean"
DEMO = ROOT / "assets" / "demo.ogg"


def trackglean(*arguments, status=0):
    done = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def analyze(*arguments):
    return [json.loads(line) for line in trackglean("analyze", "--json", *arguments).stdout.splitlines()]


def ffmpeg(*arguments):
    return subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True, capture_output=True).stdout


def seen_by_readers(path):
    """What mutagen, TagLib and ffprobe see in a file, and its audio, less the fields that we write."""
    seen = {("audio", "md5"): ffmpeg("-i", path, "-vn", "-f", "md5", "-")}
    seen |= {("mutagen", name): repr(value) for name, value in dict(mutagen.File(path).tags or {}).items()}
    with taglib.File(path) as file:
        seen |= {("taglib", name): value for name, value in file.tags.items()}
    command = ["ffprobe", "-v", "error", "-of", "flat", "-show_entries", "format=format_name:format_tags:stream_tags"]
    lines = subprocess.run([*command, path], check=True, capture_output=True).stdout.decode(errors="replace")
    seen |= {("ffprobe", line.partition("=")[0]): line for line in lines.splitlines()}
    ours = ("bpm", "tmpo", "tkey", "initialkey", "instruments")
    return {field: value for field, value in seen.items() if not field[1].lower().endswith(ours)}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("TRACKGLEAN_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def song(tmp_path_factory):
    """Twelve seconds of the demo, as stereo at 44.1 kHz."""
    path = tmp_path_factory.mktemp("song") / "song.wav"
    ffmpeg("-i", DEMO, "-t", 12, "-ar", 44100, "-ac", 2, path)
    return path
