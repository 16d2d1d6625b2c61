"""Times the command beside its peers: `peers.py TRACKGLEAN FILE...`. Needs ffmpeg."""

import importlib.util
import os
import shutil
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
ROUNDS = 3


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


def least_cpu_seconds(*command: str | Path, variables: dict[str, str] | None = None) -> float:
    return min(cost(*command, variables=variables).cpu_seconds for _ in range(ROUNDS))


def compare_with_peers(trackglean: str, files: list[Path], audio_seconds: int) -> None:
    ours, held = (
        least_cpu_seconds(trackglean, "analyze", "--jobs", "1", *files, variables=it) for it in ({}, HELD_TO_AVX2)
    )
    print(f"Trackglean: {ours / audio_seconds:.4f} CPU s a second of audio; held to AVX2, {held / audio_seconds:.4f}")
    peers: dict[str, float] = {}
    scripts = [("Essentia's MusicExtractor", "essentia", ESSENTIA), ("Basic Pitch", "basic_pitch", BASIC_PITCH)]
    for name, module, script in scripts:
        if importlib.util.find_spec(module):
            # Without files it only starts up, which is not held against it.
            start_up = least_cpu_seconds(sys.executable, "-c", script)
            peers[name] = least_cpu_seconds(sys.executable, "-c", script, *files) - start_up
    if shutil.which("aubionotes"):
        tools = ("aubioonset", "aubiotrack", "aubionotes")
        peers["aubio's onsets, beats and notes"] = sum(least_cpu_seconds(t, "-i", f) for t in tools for f in files)
    for name, seconds in peers.items():
        print(f"{name}: {seconds / audio_seconds:.4f}, {seconds / ours:.1f} times ours, and {seconds / held:.1f} held")


def main() -> None:
    trackglean, *music = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TRACKGLEAN_HOME"] = name
        files = [cut(piece, 45, folder / f"{index}.wav") for index, piece in enumerate(music[:16])]
        compare_with_peers(trackglean, files[:4], 45 * len(files[:4]))
        one, two = (cost(trackglean, "analyze", "--jobs", jobs, *files).wall_seconds for jobs in "12")
        print(f"Two jobs are {one / two:.2f} times as fast as one")
        short, long = (cost(trackglean, "analyze", cut(music[0], 60 * n, folder / f"{n}min.wav")) for n in (6, 60))
        ratio = long.cpu_seconds / short.cpu_seconds
        print(f"60 minutes take {ratio:.1f} times the CPU of 6, and {long.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
