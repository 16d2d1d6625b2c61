"""Times the command beside its peers: `peers.py [--against OTHER] TRACKGLEAN FILE...`. Needs ffmpeg."""

import argparse
import importlib.util
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ESSENTIA = "import sys, essentia.standard as e\nfor f in sys.argv[1:]: e.MusicExtractor()(f)"
BASIC_PITCH = "import sys, basic_pitch.inference as b\nfor f in sys.argv[1:]: b.predict(f)"


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    megabytes: float


# As a laptop without AVX-512 would run it, the C library's copying included.
HELD_TO_AVX2 = {"TRACKGLEAN_SIMD": "avx2", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX512F,-AVX512VL"}
ROUNDS = 5


def cost(*command: str | Path, variables: dict[str, str] | None = None) -> Cost:
    start, environment = time.monotonic(), os.environ | (variables or {})
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed")
    return Cost(usage.ru_utime + usage.ru_stime, time.monotonic() - start, usage.ru_maxrss / 1000)


def cut(source: str, seconds: int, path: Path) -> Path:
    """Loops the piece if it is shorter."""
    command = ["ffmpeg", "-v", "error", "-stream_loop", "-1", "-i", source, "-t", str(seconds), str(path)]
    subprocess.run(command, check=True)
    return path


def compare_with_peers(trackglean: str, other_version: str | None, files: list[Path], audio_seconds: int) -> None:
    def ours(program: str, variables: dict[str, str]) -> float:
        return cost(program, "analyze", "--jobs", "1", *files, variables=variables).cpu_seconds

    def script(text: str) -> float:
        # Without files it only starts up, which is not held against it.
        return cost(sys.executable, "-c", text, *files).cpu_seconds - cost(sys.executable, "-c", text).cpu_seconds

    def aubio() -> float:
        return sum(cost(f"aubio{tool}", "-i", it).cpu_seconds for tool in ("onset", "track", "notes") for it in files)

    runs = {"Trackglean": lambda: ours(trackglean, {}), "Held to AVX2": lambda: ours(trackglean, HELD_TO_AVX2)}
    if other_version:
        runs["The other version"] = lambda: ours(other_version, {})
    if importlib.util.find_spec("essentia"):
        runs["Essentia's MusicExtractor"] = lambda: script(ESSENTIA)
    if importlib.util.find_spec("basic_pitch"):
        runs["Basic Pitch"] = lambda: script(BASIC_PITCH)
    if shutil.which("aubionotes"):
        runs["aubio's onsets, beats and notes"] = aubio
    # They take turns, so that whatever else the machine does falls on all alike.
    rounds = [[run() for run in runs.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(seconds) / audio_seconds for seconds in zip(*rounds, strict=True)]
    for name, seconds in zip(runs, medians, strict=True):
        ratios = f"{seconds / medians[0]:.2f} times ours, and {seconds / medians[1]:.2f} times ours held to AVX2"
        print(f"{name}: {seconds:.4f} CPU s for each second of audio; {ratios}")


def compare_cores(trackglean: str, file: Path) -> None:
    def analyse(jobs: str) -> tuple[float, bytes]:
        start = time.monotonic()
        report = subprocess.check_output([trackglean, "analyze", "--json", "--jobs", jobs, file])
        return time.monotonic() - start, report

    (one_seconds, one_report), (two_seconds, two_report) = analyse("1"), analyse("2")
    if one_report != two_report:
        raise SystemExit("two cores gave another report than one")
    print(f"One long file is {one_seconds / two_seconds:.2f} times as fast on two cores, with the same report")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--against")
    parser.add_argument("trackglean")
    parser.add_argument("music", nargs="+")
    arguments = parser.parse_args()
    trackglean, music = arguments.trackglean, arguments.music
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TRACKGLEAN_HOME"] = name
        files = [cut(piece, 45, folder / f"{index}.wav") for index, piece in enumerate(music[:16])]
        compare_with_peers(trackglean, arguments.against, files[:4], 45 * len(files[:4]))
        one, two = (cost(trackglean, "analyze", "--jobs", jobs, *files).wall_seconds for jobs in "12")
        print(f"Two jobs are {one / two:.2f} times as fast as one")
        minutes_6, minutes_60 = (cut(music[0], 60 * n, folder / f"{n}min.wav") for n in (6, 60))
        short, long = (cost(trackglean, "analyze", "--jobs", "1", file) for file in (minutes_6, minutes_60))
        ratio = long.cpu_seconds / short.cpu_seconds
        print(f"60 minutes take {ratio:.1f} times the CPU of 6, and {long.megabytes:.0f} MB")
        compare_cores(trackglean, minutes_60)


if __name__ == "__main__":
    main()
