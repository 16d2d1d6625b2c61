"""Labels a corpus with EfficientAT's AudioSet tagger, mn04_as. Its labels are model-labelled.

The tagger learnt from real recordings that we may not train on, and passes on what tells
instruments apart there. It is not shipped, and not needed to build. It is read from a folder as its
makers publish it: their repository, with the weights from their release v0.0.1 in `resources`."""

import argparse
import contextlib
import importlib
import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

RATE_HZ, FFT_SAMPLES, BANDS = 32_000, 1024, 128
# Four to a clip.
WINDOW_SAMPLES = 81_920
WEIGHTS, WIDTH = "resources/mn04_as_mAP_432.pt", 0.4


def mel_bands() -> Tensor:
    """Kaldi's: triangles that are evenly spaced in mels, up to 15 kHz."""
    mels = 1127 * torch.log1p(torch.arange(FFT_SAMPLES // 2 + 1) * RATE_HZ / FFT_SAMPLES / 700)
    step = 1127 * np.log1p(15_000 / 700) / (BANDS + 1)
    return (1 - (mels / step - torch.arange(1, BANDS + 1)[:, None]).abs()).clamp(min=0)


class Teacher:
    def __init__(self, folder: Path) -> None:
        for needed in ("models/mn/model.py", WEIGHTS):
            if not (folder / needed).is_file():
                sys.exit(f"{folder / needed} is missing; docs/training.md says where the teacher comes from")
        sys.path.insert(0, str(folder.resolve()))
        # Its code reads its list of classes from the current folder.
        with contextlib.chdir(folder), contextlib.redirect_stdout(None):
            self.network = importlib.import_module("models.mn.model").get_model(width_mult=WIDTH).eval()
        self.network.load_state_dict(torch.load(folder / WEIGHTS, "cpu", weights_only=True))
        self.bands = mel_bands()

    @torch.no_grad()
    def logits(self, window: np.ndarray) -> np.ndarray:
        audio = torch.from_numpy(window.astype(np.float32))
        audio = 0.8 * audio / audio.abs().max().clamp(min=1e-3)
        taper = torch.hann_window(800, periodic=False)
        bins = torch.stft(audio[1:] - 0.97 * audio[:-1], FFT_SAMPLES, 320, 800, taper, return_complex=True)
        image = ((self.bands @ (bins.real.square() + bins.imag.square()) + 1e-5).log() + 4.5) / 5
        return np.asarray(self.network(image[None, None])[0][0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teacher", type=Path, help="a copy of github.com/fschmid56/EfficientAT")
    parser.add_argument("corpus", type=Path, help="a folder of audio shards")
    parser.add_argument("examples", type=Path, help="each shard here gets a .npy of logits beside it")
    options = parser.parse_args()
    torch.set_num_threads(1)
    teacher = Teacher(options.teacher)
    for shard in sorted(options.examples.glob("*.bin")):
        if not shard.with_suffix(".npy").exists():
            windows = np.memmap(options.corpus / shard.name, "<i2", "r").reshape(-1, WINDOW_SAMPLES)
            np.save(shard.with_suffix(".partial.npy"), np.stack([teacher.logits(x) for x in windows]).astype("<f2"))
            shard.with_suffix(".partial.npy").replace(shard.with_suffix(".npy"))


if __name__ == "__main__":
    main()
