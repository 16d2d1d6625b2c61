"""Trains the beat network. `crates/engine/src/rhythm/network.rs` is the same network."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common

CUES, CHANNELS, CLIP_STEPS, DRUM_CUES, BAND_CUES = 32, 32, 800, 5, 16
DILATIONS = [1, 2, 4, 8, 16, 32, 48, 12]
TRAINED_STEPS = 640


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv2d(CUES, CHANNELS, (1, 15), padding=(0, 7))
        self.spread = nn.ModuleList(nn.Conv2d(CHANNELS, CHANNELS, (1, 5), 1, (0, 2 * d), (1, d)) for d in DILATIONS)
        self.mix = nn.ModuleList(nn.Conv2d(CHANNELS, CHANNELS, 1) for _ in DILATIONS)
        self.out = nn.Linear(CHANNELS, 2)
        nn.init.constant_(self.out.get_parameter("bias"), -3)

    def forward(self, x: Tensor) -> Tensor:
        """From (clip, step, cue) to (clip, step, [beat, downbeat])."""
        x = self.first(x[:, None].contiguous().permute(0, 3, 1, 2)).relu_()
        for spread, mix in zip(self.spread, self.mix, strict=True):
            x = x + mix(F.dropout2d(spread(x).relu_(), 0.08, self.training))
        return self.out(x.permute(0, 2, 3, 1)[:, 0]).float()


def split(rows: Tensor) -> tuple[Tensor, Tensor]:
    return rows[..., :CUES].float() / 64, rows[..., CUES:].float() / 255


def loss(model: Network, rows: Tensor) -> Tensor:
    # Another tempo, another balance, and sometimes no word from the drum or the note network.
    kept = int(TRAINED_STEPS * 0.7 * 1.78 ** float(torch.rand(1)))
    start = int(torch.randint(CLIP_STEPS - kept + 1, [1])) * int(torch.rand(1) < 0.6)
    stretched = F.interpolate(rows[:, start : start + kept].float().transpose(1, 2), TRAINED_STEPS, mode="linear")
    cues, target = split(stretched.transpose(1, 2))
    gains = (0.25 * torch.randn(len(rows), 1, CUES)).exp()
    gains[torch.rand(len(rows)) < 0.1, :, :DRUM_CUES] = 0
    gains[torch.rand(len(rows)) < 0.07, :, DRUM_CUES + BAND_CUES :] = 0
    with common.mixed_precision():
        out = model(cues * gains)
    return 10 * F.binary_cross_entropy_with_logits(out, target, 1 + 0.5 * target)


def validate(model: Network, shards: common.Shards) -> str:
    counts = torch.zeros(3, 2)
    for rows in shards.batches(50, 250):
        cues, target = (x.transpose(1, 2) for x in split(rows))
        chances = model(cues.transpose(1, 2)).sigmoid().transpose(1, 2)
        found, true = (((x > 0.4) & (x == F.max_pool1d(x, 11, 1, 5))).float() for x in (chances, target))
        counts += torch.stack([found, true, found * F.max_pool1d(true, 7, 1, 3)]).sum((1, 3))
    beat_f, downbeat_f = common.f_measure(*counts).tolist()
    return f"peaks alone: beat F {beat_f:.3f} downbeat F {downbeat_f:.3f}"


def main() -> None:
    options = common.arguments(__doc__)
    shards, left_out = (
        common.Shards(folders, CLIP_STEPS, CUES + 2) for folders in (options.data, [options.validation])
    )
    model = Network()
    probe = torch.rand(1, 150, CUES)

    def report() -> str:
        common.export(model, options, probe)
        return validate(model, left_out)

    common.train(model, options, lambda: loss(model, shards.sample(16, CLIP_STEPS)), report, 5e-3, 0.05)


if __name__ == "__main__":
    main()
