"""Files as other programs write them. Mutagen, TagLib and ffprobe see our fields, and all that they saw before."""

import struct

import mutagen
import pytest
import taglib
from mutagen import apev2, flac, id3, mp4

from conftest import ffmpeg, seen_by_readers, trackglean

BARE = ["-bitexact", "-map_metadata", "-1"]
ID3V1 = b"TAG" + b"Title".ljust(30) + b"Artist".ljust(30, b"\0") + b"Album".ljust(30) + b"1999"
ID3V1 += b"Note".ljust(29, b"\0") + b"\x07\x11"


def tag(version, flags, content):
    return b"ID3" + bytes([version, 0, flags, *(len(content) >> shift & 127 for shift in (21, 14, 7, 0))]) + content


def frame(name, body, flags=0):
    return name + struct.pack(">IH", len(body), flags) + body


TITLE = frame(b"TIT2", b"\0Title")


def around(before=b"", after=b""):
    return lambda path: path.write_bytes(before + path.read_bytes() + after)


def ape(path):
    fields = apev2.APEv2()
    fields.update({"Title": "Süße 音", "Artist": ["One", "Two"], "Year": "2001-02-03", "Track": "3/9"})
    fields.update({"Album Artist": "Many", "Comment": "Note", "REPLAYGAIN_TRACK_GAIN": "-3 dB"})
    fields.save(path)


def picture_and_id3v1(path):
    only_picture = id3.ID3()
    only_picture.add(id3.APIC(mime="image/png", data=b"\x89PNG"))
    only_picture.save(path)
    around(after=ID3V1)(path)


def itunes(**fields):
    def add(path):
        file = mp4.MP4(path)
        file.update({"©nam": "Title", "rtng": [1], "stik": [2], "pgap": True, **fields})
        file.save()

    return add


def odd_comments(path):
    file = flac.FLAC(path)
    file.update({"comment": "", "title": "CafX", "key": "theirs"})
    file.save()
    path.write_bytes(path.read_bytes().replace(b"CafX", b"Caf\xe9"))


def full_ogg_page(path):
    """With comments that just fill their pages, so that ours need another."""
    file = mutagen.File(path)
    file["note"] = "x" * (255 * 255 - 60)
    file.save(padding=lambda _: 0)
    with path.open("rb") as stream:
        pages = [mutagen.ogg.OggPage(stream)]
        while not pages[-1].last:
            pages.append(mutagen.ogg.OggPage(stream))
    headers = [page for page in pages[1:] if page.position <= 0]
    [packet] = mutagen.ogg.OggPage.to_packets(headers)
    headers[0].packets, headers[0].complete, headers[0].position = [packet], True, 0
    pages = [pages[0], headers[0], *pages[1 + len(headers) :]]
    for sequence, page in enumerate(pages):
        page.sequence = sequence
    path.write_bytes(b"".join(page.write() for page in pages))


def nothing(_):
    pass


UTF16_TITLE = frame(b"TIT2", b"\1" + "Title".encode("utf-16")).replace(b"\xff", b"\xff\0")
INFO = "-metadata title=Süße -metadata artist=One -metadata date=2001-02-03 -metadata comment=Note -metadata track=3"
CASES = {
    "id3v1.mp3": ("", around(after=ID3V1)),
    "ape.mp3": ("", ape),
    "picture-and-id3v1.mp3": ("", picture_and_id3v1),
    "version-2.2.mp3": ("", around(tag(2, 0, b"TT2\0\0\6\0Title"))),
    "unsynchronised.mp3": ("", around(tag(3, 0x80, UTF16_TITLE))),
    "extended.mp3": ("", around(tag(4, 0x40, b"\0\0\0\6\1\0" + TITLE))),
    "itunes-sizes.mp3": ("", around(tag(4, 0, frame(b"PRIV", b"me\0" + b"\xaa" * 400) + TITLE))),
    "two-tags.mp3": ("", around(tag(3, 0, TITLE) + tag(4, 0, frame(b"TALB", b"\0Album")))),
    "junk.mp3": ("", around(tag(3, 0, TITLE) + b"\0junk" * 400)),
    "info.wav": (INFO, nothing),
    "mp3-inside.wav": ("-c:a libmp3lame", nothing),
    "id3-in-front.flac": ("", around(tag(3, 0, TITLE + frame(b"TCON", b"\0(17)")))),
    "id3v1-behind.flac": ("", around(after=ID3V1)),
    "odd-comments.flac": ("", odd_comments),
    "flac.oga": ("-c:a flac -metadata title=Title", nothing),
    "full-page.opus": ("", full_ogg_page),
    "unknown-tempo.m4a": ("-movflags +faststart", itunes(tmpo=[0])),
    "fragmented.m4a": ("-movflags empty_moov -frag_duration 2000000 -metadata title=Title", nothing),
    "dash.m4a": ("-movflags dash+global_sidx -frag_duration 2000000", nothing),
    "header-first.m4a": ("-movflags +faststart -c:a alac", nothing),
}


@pytest.fixture(scope="module")
def short(song, tmp_path_factory):
    path = tmp_path_factory.mktemp("short") / "short.wav"
    ffmpeg("-i", song, "-t", 8, "-ac", 1, "-ar", 24000, path)
    return path


def make(short, path, flags, change):
    ffmpeg("-i", short, *BARE, *["-id3v2_version", "0"] * (path.suffix == ".mp3"), *flags.split(), path)
    change(path)


def tempo_and_key(path):
    with taglib.File(path) as file:
        return file.tags.get("BPM"), file.tags.get("INITIALKEY")


@pytest.mark.parametrize("name", CASES)
def test_it_is_tagged_and_no_reader_misses_anything(name, short, tmp_path):
    path = tmp_path / name
    make(short, path, *CASES[name])
    before = seen_by_readers(path)
    trackglean("analyze", "--write-tags", path)
    after = seen_by_readers(path)
    assert {field: after.get(field) for field in before} == before
    assert tempo_and_key(path) == (["112"], ["Am"])


def test_values_under_other_names_are_kept_or_replaced_and_never_doubled(short, tmp_path):
    free = "----:com.apple.iTunes:"
    make(short, tmp_path / "a.m4a", "", itunes(**{free + "BPM": b"60", free + "INITIALKEY": b"C"}))
    stuffed = frame(b"TKEY", b"\1\xff\0\xfeC\0", flags=2)
    make(short, tmp_path / "a.mp3", "", around(tag(4, 0, frame(b"TXXX", b"\0bpm\x0060") + stuffed)))
    for path in (tmp_path / "a.m4a", tmp_path / "a.mp3"):
        assert "kept tempo 60 (found 112); kept key C (found Am)" in trackglean("analyze", "--write-tags", path).stdout
        assert tempo_and_key(path) == (["60"], ["C"])
        trackglean("analyze", "--write-tags", "--overwrite", path)
        assert tempo_and_key(path) == (["112"], ["Am"])
    assert b"tmpo\0\0\0\x12data\0\0\0\x15\0\0\0\0\0\x70" in (tmp_path / "a.m4a").read_bytes()


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("a.webm", "", "WebM"),
        ("a.wv", "", "WavPack"),
        ("a.aac", "", "bare AAC"),
        ("rf64.wav", "-rf64 always", "RF64"),
        ("keys.mp4", "-movflags use_metadata_tags -metadata scene=4", "QuickTime keys"),
    ],
)
def test_what_cannot_be_tagged_is_named_and_untouched(name, flags, cause, short, tmp_path):
    make(short, tmp_path / name, flags, nothing)
    before = (tmp_path / name).read_bytes()
    for dry_run in (["--dry-run"], []):
        assert cause in trackglean("analyze", "--write-tags", *dry_run, tmp_path / name, status=1).stderr
    assert (tmp_path / name).read_bytes() == before
