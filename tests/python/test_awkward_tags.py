"""Files as other programs write them. Mutagen, TagLib and ffprobe see our fields, and all that they saw before."""

import struct

import mutagen
import pytest
import taglib
from mutagen import apev2, flac, id3, mp4

from conftest import ffmpeg, seen_by_readers, trackglean

BARE = ["-bitexact", "-map_metadata", "-1"]
NOTE_AND_TRACK = b"Note".ljust(29, b"\0") + b"\7"


def id3v1(title=b"Title", year=b"1999", note=NOTE_AND_TRACK, genre=17):
    fields = [title.ljust(30), b"Artist".ljust(30, b"\0"), b"Album".ljust(30), year.ljust(4), note.ljust(30)]
    return b"TAG" + b"".join(fields) + bytes([genre])


ID3V1 = id3v1()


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


def ape_and(trailer, **items):
    def add(path):
        fields = apev2.APEv2()
        fields.update(items)
        fields.save(path)
        around(after=trailer)(path)

    return add


def info(**items):
    def add(path):
        padded = {name: value + b"\0" * (2 - len(value) % 2) for name, value in items.items()}
        content = b"".join(name.encode() + struct.pack("<I", len(value)) + value for name, value in padded.items())
        body = path.read_bytes()[8:] + b"LIST" + struct.pack("<I", len(content) + 4) + b"INFO" + content
        path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)

    return add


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
RICH = TITLE + b"".join(frame(name, b"\x00100") for name in (b"TPUB", b"TENC", b"TSOP", b"TLEN"))
CASES = {
    "id3v1-padded.mp3": ("", around(after=id3v1(year=b"99", note=b"", genre=133))),
    "id3v1-unknown-genre.mp3": ("", around(after=id3v1(year=b"0000", genre=200))),
    "id3v1-and-empty-frame.mp3": ("", around(tag(3, 0, frame(b"TCOM", b"\0")), ID3V1)),
    "id3v1-and-like-ape.mp3": ("", ape_and(ID3V1, Title="Title", Genre="Rock", MP3GAIN_MINMAX="1,2")),
    "ape-numbers.mp3": ("", ape_and(b"", Title=" Lead", Genre="17", Year="2001-02-03T10:00", Comment=["a", "b"])),
    "info-numbers.wav": ("", info(INAM=b" Lead", IGNR=b"17", ICRD=b"Tue Oct 3", IART=b"")),
    "id3-rich.flac": ("", around(tag(3, 0, RICH), id3v1(title=b"Other"))),
    "id3-common.flac": ("", around(tag(3, 0, TITLE + frame(b"TRCK", b"\x003/9") + frame(b"TYER", b"\x001999")))),
    "id3v1-genre.flac": ("", around(after=id3v1(genre=133))),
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


def test_a_flac_gets_comments_if_they_can_carry_its_id3_tag(short, tmp_path):
    for name, is_in_comments in (("id3-common.flac", True), ("id3-rich.flac", False)):
        make(short, tmp_path / name, *CASES[name])
        trackglean("analyze", "--write-tags", tmp_path / name)
        assert ("bpm" in flac.FLAC(tmp_path / name)) == is_in_comments


def test_accents_in_an_old_code_page_keep_their_bytes_and_become_readable(short, tmp_path):
    cases = {"a.mp3": (around(after=id3v1(title=b"Caf\xe9")), "ffprobe"), "a.wav": (info(INAM=b"Caf\xe9"), "taglib")}
    for name, (change, failing_reader) in cases.items():
        make(short, tmp_path / name, "", change)
        before = seen_by_readers(tmp_path / name)
        trackglean("analyze", "--write-tags", tmp_path / name)
        after = seen_by_readers(tmp_path / name)
        [changed] = [field for field in before if after.get(field) != before[field]]
        assert changed[0] == failing_reader and "Café" in str(after[changed])
        assert b"TIT2\0\0\0\5\0\0\0Caf\xe9" in (tmp_path / name).read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (around(after=id3v1(title=b" Lead")), "the title in its ID3v1 tag has blank space"),
        (around(after=id3v1(title="Café".encode())), "the title in its ID3v1 tag is in UTF-8"),
        (around(after=id3v1(year=b"19xx")), "is no plain year"),
        (ape_and(id3v1(title=b"x" * 30), Title="x" * 40), "differ on the title"),
        (around(tag(3, 0, frame(b"TIT2", b"\0")), ID3V1), "differ on the title"),
        (around(tag(3, 0, bytes(20)) + tag(3, 0, frame(b"TALB", b"\0Other")), ID3V1), "differ on the album"),
    ],
)
def test_old_tags_that_programs_read_differently_are_refused(change, cause, short, tmp_path):
    path = tmp_path / "a.mp3"
    make(short, path, "", change)
    before = path.read_bytes()
    assert cause in trackglean("analyze", "--write-tags", path, status=1).stderr
    assert path.read_bytes() == before
    # Once a tag editor has given it a new tag, nothing is left to hide.
    new = id3.ID3()
    new.add(id3.TIT2(text="Title"))
    new.save(path)
    trackglean("analyze", "--write-tags", path)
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
