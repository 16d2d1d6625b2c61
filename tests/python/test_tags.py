"""Other programs read what we write, and find everything else as it was."""

import base64
import resource
import signal
import struct
import subprocess

import mutagen
import pytest
from mutagen import flac, id3, mp4

from conftest import COMMAND, ffmpeg, seen_by_readers, trackglean

COVER = b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 300
OURS = {
    "id3": ("TBPM", "TKEY", "TXXX:INSTRUMENTS"),
    "vorbis": ("bpm", "initialkey", "instruments"),
    "mp4": ("tmpo", "----:com.apple.iTunes:initialkey", "----:com.apple.iTunes:INSTRUMENTS"),
}
KINDS = {"mp3": "id3", "wav": "id3", "aiff": "id3", "flac": "vorbis", "ogg": "vorbis", "opus": "vorbis", "m4a": "mp4"}
CUE_CHUNK = b"cue " + struct.pack("<IIII4sIII", 28, 1, 1, 4410, b"data", 0, 0, 4410)


def precious(song, path):
    """A file with cover art, cue points and other programs' fields."""
    ffmpeg("-i", song, *["-write_bext", "1", "-metadata", "description=Studio B"] * (path.suffix == ".wav"), path)
    if path.suffix == ".wav":
        body = path.read_bytes()[8:] + CUE_CHUNK
        path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    file, kind = mutagen.File(path), KINDS[path.suffix[1:]]
    if file.tags is None:
        file.add_tags()
    if kind == "id3":
        file.tags.add(id3.TIT2(text="Süße Töne"))
        file.tags.add(id3.APIC(mime="image/png", data=COVER))
        file.tags.add(id3.GEOB(desc="Serato Markers2", data=b"\x01\xff\x00cues"))
        file.tags.add(id3.TXXX(desc="EnergyLevel", text="7"))
    elif kind == "vorbis":
        file.update({"title": "Süße Töne", "artist": ["One", "Two"], "key": "eyJrZXkiOiI4QSJ9", "tracknumber": "3/9"})
        picture = flac.Picture()
        picture.mime, picture.data, picture.type = "image/png", COVER, 3
        if path.suffix == ".flac":
            file.add_picture(picture)
            file.metadata_blocks.append(flac.MetadataBlock(b"riffforeign chunk"))
            file.metadata_blocks[-1].code = 2
        else:
            file["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
    else:
        cover = mp4.MP4Cover(COVER, mp4.MP4Cover.FORMAT_PNG)
        file.update({"©nam": "Süße Töne", "covr": [cover], "trkn": [(3, 9)], "----:com.serato.dj:markers": b"cues"})
        file.update({"cpil": True, "rtng": [1]})
    file.save(**({"v2_version": 3} if path.suffix == ".mp3" else {}))
    path.chmod(0o640)


def everything_else(path):
    file = mutagen.File(path)
    fields = {name: repr(value) for name, value in dict(file.tags).items() if name not in OURS[KINDS[path.suffix[1:]]]}
    blocks = sorted(block.write() for block in getattr(file, "metadata_blocks", []) if block.code not in (1, 4))
    return (
        fields,
        blocks,
        getattr(file.tags, "version", None),
        path.stat().st_mode,
        seen_by_readers(path),
    )


@pytest.mark.parametrize("extension", KINDS)
def test_our_fields_are_added_and_nothing_else_changes(extension, song, tmp_path):
    path = tmp_path / f"song.{extension}"
    precious(song, path)
    before, raw = everything_else(path), path.read_bytes()
    trackglean("analyze", "--write-tags", "--instruments", "saxophone", path)
    values = [mutagen.File(path)[name][0] for name in OURS[KINDS[extension]]]
    assert [value.decode() if isinstance(value, bytes) else str(value) for value in values] == [
        "112",
        "Am",
        "saxophone",
    ]
    assert everything_else(path) == before
    tagged = path.read_bytes()
    if extension == "wav":
        assert raw[8 : raw.index(CUE_CHUNK) + len(CUE_CHUNK)] in tagged
    trackglean("analyze", "--write-tags", "--overwrite", "--instruments", "saxophone", path)
    assert path.read_bytes() == tagged


@pytest.mark.parametrize("extension", KINDS)
def test_a_file_without_tags_gets_them(extension, song, tmp_path):
    path = tmp_path / f"song.{extension}"
    ffmpeg("-i", song, "-bitexact", "-map_metadata", "-1", *["-id3v2_version", "0"] * (extension == "mp3"), path)
    trackglean("analyze", "--write-tags", path)
    assert str(mutagen.File(path)[OURS[KINDS[extension]][0]][0]) == "112"


def test_a_kill_while_tagging_leaves_the_original_whole_and_the_next_run_clears_up(song, tmp_path):
    path = tmp_path / "song.flac"
    precious(song, path)
    original = path.read_bytes()

    def die_halfway_through_the_copy():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(original) // 2,) * 2)

    command = [COMMAND, "analyze", "--write-tags", path]
    killed = subprocess.run(command, capture_output=True, preexec_fn=die_halfway_through_the_copy)
    assert killed.returncode == -signal.SIGXFSZ and path.read_bytes() == original
    assert len(list(tmp_path.glob(".trackglean-*.part"))) == 1
    trackglean("analyze", "--write-tags", path)
    assert list(tmp_path.iterdir()) == [path]
