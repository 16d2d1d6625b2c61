"""Gathers the public material that the pitched models learn from, and lays it out for the generator.

Repositories are cloned and Debian packages unpacked under DOWNLOADS, unless they are there already.
`assets/CREDITS.md` credits everything that is taken here."""

import argparse
import io
import random
import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig

import musicxml
import sonivox

# Repository, its files that hold whole notes, the player's name, and the instrument.
PLAYERS = [
    ("sfzinstruments/karoryfer.swagbass", r"^notes/.*_rr1\.wav", "swagbass", "electric-bass"),
    ("sfzinstruments/karoryfer.fashionbass", r"^notes/.*_rr1\.wav", "fashionbass", "electric-bass"),
    ("sfzinstruments/karoryfer.big-little-bass", r"_pluck_.*_rr1\.wav", "biglittlebass", "electric-bass"),
    ("sfzinstruments/karoryfer.growlybass", r"^sustain/.*_rr1\.wav", "growlybass", "electric-bass"),
    ("sfzinstruments/karoryfer.sneakybass", r"/pluck/.*_rr1\.wav", "sneakybass", "contrabass"),
    ("sfzinstruments/karoryfer.emilyguitar", r"^notes/.*_rr1\.wav", "emily", "electric-guitar"),
    ("sfzinstruments/SplendidGrandPiano", r"^Samples/(FF|Mf)", "splendid", "piano"),
    ("sfzinstruments/SplendidGrandPiano", r"^Samples/(PP|Mp)", "splendidsoft", "piano"),
    ("sfzinstruments/EthanWiner.Soundfonts", r"/bassoon/.*flac", "winer", "bassoon"),
    ("sfzinstruments/EthanWiner.Soundfonts", r"/cello_solo/.*flac", "winer", "cello"),
    ("freepats/old-piano-FB", r"^samples/[^/]*flac", "oldpiano", "piano"),
    ("freepats/fm-piano1", r"^samples/.*flac", "fmpiano1", "electric-piano"),
    ("freepats/fm-piano2", r"^samples/.*flac", "fmpiano2", "electric-piano"),
    ("freepats/lately-bass", r"^samples/.*wav", "lately", "synth"),
    ("freepats/synth-strings-1", r"^samples/.*flac", "synthstrings", "synth"),
    ("freepats/button-accordion-HN", r"^[^/]*flac", "accordion", "other"),
]
NOTE_NAME = re.compile(r"(?i)(?<![a-z])([a-g])([#b]?)(\d)")
# The scores are many and alike, so a sample of each set is enough.
SCORES = [
    ("OpenScore/Lieder", "lieder", 260),
    ("OpenScore/StringQuartets", "quartets", 30),
    ("MarkGotham/Hauptstimme", "orchestra", 45),
]
# Of the Berklee sounds, the tones, and a few of the noises. Voices are kept out: some test the models,
# and in a recording nobody is taken to sing.
BERKLEE_TONES = (
    "synth|guitar|piano|bass|flute|violin|cello|sax|marimba|kalimba|chime|music_box|FM_|arp|pad|funk|comping"
)
BERKLEE_KEPT_OUT = "flute_trill|voc|voice|vox|tone|scream|yell|talk|crowd|cheer|children|laugh|mouth|human|formant"
# Their tunes are other people's.
NOT_HELLAND = "arrangement|Carol|DragonFyre|Tiberian"
NAEV_CC_BY = (
    r"(ambient[123]|automat|battlesomething|collective|empire|flf_battle|intrigue|intro|landing_sinister|nebu_battle"
    r"|sirius1|tension|upbeat|zalek|ambiphonic|void_sensor)[0-9_]*\.ogg"
)
SPEAKERS = ["slt", "rms", "awb", "kal16"]
# Piper's voices that learnt from LibriVox's readings alone, which are in the public domain.
READERS = ["en_US-ljspeech-medium", "en_US-john-medium", "en_GB-cori-high"]
ONSETS = "b ch d f g h j k l m n p r s sh t th v w y br st fl tr".split()
RIMES = "ay ee igh ow oo ah aw ine ove ight ame all ong ell ime eart ound ain old ire er and".split()


class Material:
    def __init__(self, folder: Path, downloads: Path) -> None:
        self.folder, self.downloads = folder, downloads

    def place(self, name: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def files(self, repository: str, pattern: str, most: int = 9999) -> Iterator[tuple[Path, bytes]]:
        """The matching files of a GitHub repository; a fixed sample of them if there are too many."""
        clone = self.downloads / repository
        if not clone.exists():
            subprocess.run(["git", "clone", "--bare", f"https://github.com/{repository}", clone], check=True)
        listing = subprocess.check_output(["git", "-C", clone, "ls-tree", "-rz", "--name-only", "HEAD"], text=True)
        names = [name for name in listing.split("\0") if re.search(pattern, name)]
        for name in sorted(random.Random(0).sample(names, min(most, len(names)))):
            shown = subprocess.run(["git", "-C", clone, "cat-file", "blob", f"HEAD:{name}"], capture_output=True)
            # A partial clone lacks its largest files.
            if shown.returncode == 0:
                yield Path(name), shown.stdout

    def package(self, name: str) -> Path:
        """A Debian package, unpacked without being installed."""
        folder = self.downloads / name
        if not folder.exists():
            with tempfile.TemporaryDirectory() as scratch:
                subprocess.run(["apt-get", "download", name], cwd=scratch, check=True)
                subprocess.run(["dpkg", "--extract", next(Path(scratch).glob("*.deb")), folder], check=True)
        return folder

    def write_audio(self, name: str, audio: np.ndarray, rate_hz: int) -> None:
        soundfile.write(self.place(name), 0.9 * audio / np.abs(audio).max(), rate_hz)


def mono(data: bytes) -> tuple[np.ndarray, int]:
    audio, rate_hz = soundfile.read(io.BytesIO(data), always_2d=True)
    return audio[:, 0], rate_hz


def measured_midi(audio: np.ndarray, rate_hz: int) -> float | None:
    """By the first lag that repeats."""
    part = audio[rate_hz // 10 : rate_hz // 2]
    if len(part) < rate_hz // 4:
        return None
    likeness = np.fft.irfft(np.abs(np.fft.rfft(part, 2 * len(part))) ** 2)[: rate_hz // 25]
    likeness[: np.argmax(likeness < 0)] = 0
    peaks = (likeness > 0.93 * likeness.max()) & (likeness >= np.roll(likeness, -1))
    return float(69 + 12 * np.log2(rate_hz / max(1, int(np.argmax(peaks))) / 440))


def named_midi(path: Path) -> int | None:
    if not (name := NOTE_NAME.search(path.stem)):
        return None
    letter, accidental, octave = name.groups()
    return "c d ef g a b".index(letter.lower()) + {"#": 1, "b": -1, "": 0}[accidental] + 12 * int(octave)


def players(material: Material) -> None:
    """Sample sets number their octaves differently, so each set's offset is measured."""
    for repository, pattern, source, instrument in PLAYERS:
        files = material.files(repository, pattern, 50)
        notes = [(named, *mono(data)) for path, data in files if (named := named_midi(path)) is not None]
        offsets = [midi - named for named, audio, rate_hz in notes if (midi := measured_midi(audio, rate_hz))]
        offset = 12 * round(np.median(offsets) / 12)
        for take, (named, audio, rate_hz) in enumerate(notes):
            name = f"notes/{source}/{instrument}/{named + offset}_{take}.flac"
            material.write_audio(name, audio[: 3 * rate_hz], rate_hz)


def synthesiser(material: Material) -> None:
    """General MIDI from a few hundred kilobytes of samples: what instruments sound like on cheap keyboards."""
    for program in range(112):
        for key in range(24, 104, 4):
            audio, rate_hz = sonivox.note(program, key, 60 + key * 37 % 60, seconds=2.5)
            if audio.any():
                material.write_audio(f"sonivox/{program}/{key}.flac", audio, rate_hz)


def guitars(material: Material) -> None:
    repository = "tone-3000/neural-amp-modeler-wasm"
    for number, (path, data) in enumerate(material.files(repository, r"^ui/public/inputs/.* - (Guitar|Bass)\.wav")):
        material.write_audio(f"phrases/direct-{number}.flac", *mono(data))
        instrument = "electric-bass" if path.stem.endswith("Bass") else "electric-guitar"
        material.place(f"phrases/direct-{number}.instruments.txt").write_text(instrument)
    for path, data in material.files(repository, r"^ui/public/irs/(celestion|eminence|mesa)\.wav"):
        material.write_audio(f"cabinets/{path.stem}.flac", *mono(data))


def speech(material: Material) -> None:
    """Nonsense syllables, for the generator's singers to take their consonants and vowels from."""
    for speaker in SPEAKERS:
        dice = random.Random(speaker)
        lines = (" ".join(dice.choice(ONSETS) + dice.choice(RIMES) for _ in range(5)) for _ in range(45))
        command = ["flite", "-voice", speaker, "--setf", "duration_stretch=1.25", "-t", ". ".join(lines), "-o"]
        subprocess.run([*command, material.place(f"speech/flite-{speaker}.wav")], check=True)


def readings(material: Material) -> None:
    """More syllables, from voices that breathe and slur as people do. Some begin with their vowel."""
    for reader in READERS:
        language, name, quality = reader.split("-")
        path = f"en/{language}/{name}/{quality}/{reader}.onnx"
        model, settings = (hf_hub_download("rhasspy/piper-voices", path + ending) for ending in ("", ".json"))
        voice, dice = PiperVoice.load(model, settings), random.Random(reader)
        onsets, rimes = ONSETS + "l m n w y r".split() + [""] * 8, RIMES + "o a y oy ie ew ar or un in".split()
        lines = (" ".join(dice.choice(onsets) + dice.choice(rimes) for _ in range(7)) for _ in range(30))
        spoken = voice.synthesize(". ".join(line.capitalize() for line in lines), SynthesisConfig(length_scale=1.25))
        audio = np.concatenate([sentence.audio_float_array for sentence in spoken])
        material.write_audio(f"speech/piper-{name}.flac", audio, voice.config.sample_rate)


def scores(material: Material) -> None:
    for repository, source in (("tannerhelland/free-music", "helland"), ("m-malandro/CC0-midis", "malandro")):
        for number, (_, data) in enumerate(material.files(repository, rf"^(?!.*({NOT_HELLAND})).*\.mid$")):
            material.place(f"scores/{source}/{number}.mid").write_bytes(data)
    for wad in sorted(material.package("freedoom").rglob("freedoom?.wad")):
        data = wad.read_bytes()
        count, directory = struct.unpack_from("<II", data, 4)
        for number in range(count):
            start, size = struct.unpack_from("<II", data, directory + 16 * number)
            if size > 2000 and data.startswith(b"MThd", start):
                material.place(f"scores/freedoom/{wad.stem}-{number}.mid").write_bytes(data[start : start + size])
    for repository, source, count in SCORES:
        for number, (_, data) in enumerate(material.files(repository, r"(?<!_melody)\.mxl$", count)):
            with tempfile.NamedTemporaryFile() as score:
                Path(score.name).write_bytes(data)
                musicxml.convert(Path(score.name), material.place(f"scores/{source}/{number}.mid"))


def recordings(material: Material) -> None:
    """Finished music and single sounds, whose players only the teacher names."""
    for source, repository, pattern in (
        ("helland", "tannerhelland/free-music", rf"^(?!.*({NOT_HELLAND})).*\.(mp3|ogg)$"),
        ("superpowers", "sparklinlabs/superpowers-asset-packs", r"(?i)music.*\.ogg$"),
    ):
        pieces = {
            path.with_suffix("").parts[source == "helland" :]: (path, data)
            for path, data in material.files(repository, pattern)
        }
        for number, (path, data) in enumerate(pieces.values()):
            material.place(f"recordings/{source}-{number}{path.suffix}").write_bytes(data)
    for pattern, most in ((rf"(?=.*({BERKLEE_TONES}))", 400), (rf"(?!.*({BERKLEE_TONES}))", 150)):
        for path, data in material.files(
            "Tonejs/audio", rf"(?i)^berklee/(?!.*({BERKLEE_KEPT_OUT})){pattern}.*mp3$", most
        ):
            material.place(f"recordings/sound-{path.name}").write_bytes(data)
    # Only the pieces that the packages credit to an author under CC BY.
    for source, pattern in (("openclonk", r"Music\.ocg/(?!Cavern).*\.ogg"), ("naev", f"snd/music/{NAEV_CC_BY}")):
        for path in material.package(f"{source}-data").rglob("*.ogg"):
            if re.search(pattern, path.as_posix()):
                shutil.copy(path, material.place(f"recordings/{source}-{path.name}"))


def main() -> None:
    steps = [players, synthesiser, guitars, speech, readings, scores, recordings]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("material", type=Path, help="the folder to fill")
    parser.add_argument("downloads", type=Path)
    options = parser.parse_args()
    options.downloads.mkdir(parents=True, exist_ok=True)
    material = Material(options.material, options.downloads)
    for step in steps:
        done = material.place(f"done/{step.__name__}")
        if not done.exists():
            step(material)
            done.touch()
            print("gathered", step.__name__, flush=True)


if __name__ == "__main__":
    main()
