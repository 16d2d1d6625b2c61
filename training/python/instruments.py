"""Trains the instrument network. `crates/engine/src/instruments/network.rs` is the same network."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common
from catalog import INSTRUMENTS, KIN, KIN_OF, VOICE

BANDS, WINDOW_STEPS, CLIP_STEPS = 128, 64, 512
ROW_BYTES = BANDS + INSTRUMENTS + 2
# AudioSet's classes for speech and singing, for music, and for each instrument and family.
TAUGHT_CLASSES = [
    0,
    27,
    28,
    32,
    33,
    36,
    *range(137, 144),
    146,
    *range(152, 159),
    160,
    161,
    162,
    *range(179, 183),
    *range(184, 200),
]
OWN_OUTPUTS = 2 * INSTRUMENTS + 1
# The network sees 65 dB under the window's loudest band.
RANGE = 3.75


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.convs = nn.ModuleList(
            [
                nn.Conv2d(2, 32, 4, 2, 1),
                nn.Conv2d(32, 48, 3, 2, 1),
                nn.Conv2d(48, 64, 3, 2, 1),
                nn.Conv2d(64, 96, 3, (1, 2), 1),
                nn.Conv2d(96, 96, 3, 2, 1),
            ]
        )
        self.moment = nn.Linear(4 * 96, 192)
        self.embedding = nn.Linear(2 * 192, 128)
        self.out = nn.Linear(128, OWN_OUTPUTS)
        # Only for training.
        self.taught = nn.Linear(128, len(TAUGHT_CLASSES), bias=False)
        for layer in (*self.convs, self.moment, self.embedding):
            nn.init.kaiming_normal_(layer.get_parameter("weight"))

    def forward(self, x: Tensor) -> Tensor:
        return self.with_teacher(x)[:, :OWN_OUTPUTS]

    def with_teacher(self, x: Tensor) -> Tensor:
        """From (clip, step, band) to logits: which instrument leads (or none), which are present, and what the
        teacher would say."""
        level = (x - x.amax((1, 2), keepdim=True) + RANGE).clamp(min=0)
        height = (torch.arange(BANDS) / 64 - 1).to(x.dtype).expand_as(level)
        x = torch.stack([level - 1.5, height], 3).permute(0, 3, 1, 2)
        for conv in self.convs:
            x = conv(x).relu_()
        moments = self.moment(x.permute(0, 2, 3, 1).flatten(2)).relu_()
        pooled = F.dropout(torch.cat([moments.mean(1), moments.amax(1)], 1), 0.15, self.training)
        embedding = self.embedding(pooled).relu_()
        return torch.cat([self.out(embedding), self.taught(embedding)], 1).float()


class Examples(common.Shards):
    """Pairs of windows, which the teacher heard as one."""

    def __init__(self, folders: list[Path]) -> None:
        super().__init__(folders, CLIP_STEPS, ROW_BYTES)
        self.taught = {
            path: np.load(path.with_suffix(".npy"))[:, TAUGHT_CLASSES].reshape(len(clips), -1, len(TAUGHT_CLASSES))
            for path, clips in self.maps.items()
        }

    def pairs(self, count: int) -> tuple[Tensor, Tensor, Tensor]:
        """The windows, the teacher's logits, and whether a recording plays, of which the truth knows nothing."""
        paths, windows, taught, recorded = list(self.maps), [], [], []
        chances = np.array([2.0 if path.parent.name == "recorded" else 1.0 for path in paths])
        for index in self.random.choice(len(paths), count, p=chances / chances.sum()):
            path = paths[index]
            clip, quarter = (self.random.integers(size) for size in self.taught[path].shape[:2])
            start = np.clip(
                2 * WINDOW_STEPS * quarter + self.random.integers(-24, 25), 0, CLIP_STEPS - 2 * WINDOW_STEPS
            )
            windows.append(self.maps[path][clip, start : start + 2 * WINDOW_STEPS])
            taught.append(self.taught[path][clip, quarter])
            recorded += 2 * [path.parent.name == "recorded"]
        rows = torch.from_numpy(np.stack(windows)).view(-1, WINDOW_STEPS, ROW_BYTES)
        return rows, torch.from_numpy(np.stack(taught)).float(), torch.tensor(recorded)


def targets(rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Each instrument's share of the sound (and that of none), its presence, and whether that is clear."""
    powers = (10 ** ((rows[:, ::4, BANDS:].float() - 128) / 10)).mean(1)
    named, unnamed, rest = powers[:, :INSTRUMENTS], powers[:, INSTRUMENTS, None], powers[:, -1:]
    # Drums count as "none" only where next to nothing else plays.
    shares = torch.cat([named + unnamed / INSTRUMENTS, 0.01 * rest + 2e-5], 1)
    prominence = named / (named.sum(1, keepdim=True) + unnamed + 0.5 * rest + 1e-4)
    # A part 17 dB down is heard, and one 27 dB down is not.
    present = prominence > 0.02
    return shares / shares.sum(1, keepdim=True), present.float(), present | (prominence < 0.002)


def augmented(x: Tensor) -> Tensor:
    """A fresh equaliser, a hidden stretch of bands, and sometimes a higher noise floor."""
    clips = len(x)
    x = x + sum(
        F.interpolate(depth * torch.randn(clips, 1, knots), BANDS, mode="linear", align_corners=True)
        for depth, knots in ((0.12, 4), (0.08, 14), (0.06, 50))
    )
    floor = x.amax((1, 2), keepdim=True) - 2.2 - 4 * torch.rand(clips, 1, 1)
    x = torch.maximum(x, floor + 0.2 * torch.rand(x.shape))
    hidden = (torch.arange(BANDS) - BANDS * torch.rand(clips, 1, 1)).abs() < 12 * torch.rand(clips, 1, 1) - 4
    return torch.where(hidden, x.mean(), x)


def loss(model: Network, examples: Examples) -> Tensor:
    rows, taught, recorded = examples.pairs(40)
    # A take begins in silence, and a short file ends in it.
    silent = torch.arange(WINDOW_STEPS)[:, None] < 600 * torch.rand(len(rows), 1, 1) - 560
    rows = rows.masked_fill(silent, 0)
    with common.mixed_precision():
        out = model.with_teacher(augmented(common.features(rows[..., :BANDS]).float()))
    shares, present, clear = targets(rows)
    chances = out[:, : INSTRUMENTS + 1].log_softmax(1)
    leading = -((0.97 * shares + 0.03 / (INSTRUMENTS + 1)) * chances).sum(1)
    kin = -((shares @ KIN_OF) * (chances.exp() @ KIN_OF + 1e-6).log()).sum(1)
    clear = clear & (~recorded[:, None] | (torch.arange(INSTRUMENTS) == VOICE))
    presence = F.binary_cross_entropy_with_logits(out[:, INSTRUMENTS + 1 : OWN_OUTPUTS], present, clear.float())
    # Logits, and not chances, because the teacher's are small even for what plainly plays.
    apart = out[:, OWN_OUTPUTS:].unflatten(0, (-1, 2)).mean(1) - (taught.clamp(min=-9) + 5)
    return ((leading + 0.3 * kin) * ~recorded).mean() + 14 * presence + 2.5 * apart.square().mean()


def validate(model: Network, examples: Examples) -> str:
    """The leader of clips with one instrument, and presence in all of them."""
    outs, truths = [], []
    for rows in examples.batches(10, 600):
        with common.mixed_precision():
            out = model.with_teacher(common.features(rows.view(-1, WINDOW_STEPS, ROW_BYTES)[..., :BANDS]).float())
        outs.append(out.unflatten(0, (len(rows), -1)))
        truths.append(targets(rows))
    out, (shares, present, clear) = torch.cat(outs), (torch.cat(parts) for parts in zip(*truths, strict=True))
    share, leader = shares.max(1)
    guesses, answers = out[..., : INSTRUMENTS + 1].log_softmax(2).sum(1).argmax(1)[share > 0.95], leader[share > 0.95]
    found = (out[..., INSTRUMENTS + 1 : OWN_OUTPUTS].sigmoid().mean(1) > 0.35) * clear.float()
    presence = common.f_measure(found.sum(), present.sum(), (found * present).sum())
    taught = torch.from_numpy(np.concatenate(list(examples.taught.values()))[: len(out)]).float().clamp(min=-9) + 5
    apart = (out[..., OWN_OUTPUTS:].unflatten(1, (-1, 2)).mean(2) - taught).square().mean().sqrt()
    right, kin = (guesses == answers).float().mean(), (KIN[guesses] == KIN[answers]).float().mean()
    return f"solo {right:.3f} kin {kin:.3f} presence F {presence:.3f} from the teacher {apart:.3f}"


def main() -> None:
    options = common.arguments(__doc__)
    examples, left_out = Examples(options.data), Examples([options.validation])
    model = Network()
    probe = torch.randn(1, WINDOW_STEPS, BANDS, generator=torch.Generator().manual_seed(0))

    def report() -> str:
        common.export(model, options, probe)
        return validate(model, left_out)

    common.train(model, options, lambda: loss(model, examples), report, 3e-3, 0.1)


if __name__ == "__main__":
    main()
