"""Trains the instrument network. `crates/engine/src/instruments/network.rs` is the same network."""

from argparse import Namespace

import common
import torch
from torch import Tensor, nn
from torch.nn import functional as F

BANDS, INSTRUMENTS, WINDOW_STEPS = 128, 23, 64
CLIP_STEPS, NOTE_ROWS, ROW_BYTES = 200, 8, BANDS + INSTRUMENTS + 1
FAMILIES = torch.tensor([0] * 4 + [1] * 5 + [2] * 4 + [3] * 2 + [4] * 4 + [5, 6, 7, 8, 9])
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
        self.out = nn.Linear(128, 2 * INSTRUMENTS + 1)
        for layer in (*self.convs, self.moment, self.embedding):
            nn.init.kaiming_normal_(layer.get_parameter("weight"))

    def forward(self, x: Tensor) -> Tensor:
        """From (clip, step, band) to logits: which instrument leads (or none), then which are present."""
        level = (x - x.amax((1, 2), keepdim=True) + RANGE).clamp(min=0)
        height = (torch.arange(BANDS) / 64 - 1).to(x.dtype).expand_as(level)
        x = torch.stack([level - 1.5, height], 3).permute(0, 3, 1, 2)
        for conv in self.convs:
            x = conv(x).relu_()
        moments = self.moment(x.permute(0, 2, 3, 1).flatten(2)).relu_()
        pooled = F.dropout(torch.cat([moments.mean(1), moments.amax(1)], 1), 0.15, self.training)
        return self.out(self.embedding(pooled).relu_()).float()


def targets(rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Each instrument's share of the sound (and that of none), its presence, and whether that is clear."""
    powers = ((rows[..., BANDS:].float() - 128) / 8).exp().mean(1)
    pitched, rest = powers[:, :-1], powers[:, -1:]
    # Drums count as "none" only where next to nothing else plays.
    shares = torch.cat([pitched, 0.01 * rest + 2e-5], 1)
    prominence = pitched / (pitched.sum(1, keepdim=True) + 0.5 * rest + 1e-4)
    return shares / shares.sum(1, keepdim=True), (prominence > 0.08).float(), (prominence > 0.08) | (prominence < 0.01)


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


def loss(model: Network, rows: Tensor) -> Tensor:
    # A take begins in silence, and a short file ends in it.
    silent = torch.arange(WINDOW_STEPS)[:, None] < 300 * torch.rand(len(rows), 1, 1) - 260
    rows = rows.masked_fill(silent, 0)
    with common.mixed_precision():
        out = model(augmented(common.features(rows[..., :BANDS]).float()))
    shares, present, clear = targets(rows)
    leading = F.cross_entropy(out[:, : INSTRUMENTS + 1], shares, label_smoothing=0.03)
    family_of = F.one_hot(FAMILIES).float()
    family = -((shares @ family_of) * (out[:, : INSTRUMENTS + 1].softmax(1) @ family_of + 1e-6).log()).sum(1).mean()
    presence = F.binary_cross_entropy_with_logits(out[:, INSTRUMENTS + 1 :], present, clear.float())
    return leading + 0.3 * family + 14 * presence


def validate(model: Network, shards: common.Shards) -> str:
    """On clips with one instrument, from three windows."""
    found, true = [], []
    for rows in shards.batches(50, 1000):
        windows = rows[:, : 3 * WINDOW_STEPS].reshape(-1, WINDOW_STEPS, ROW_BYTES)
        with common.mixed_precision():
            out = model(common.features(windows[..., :BANDS]).float())
        share, leader = targets(rows[:, :CLIP_STEPS])[0].max(1)
        found.append(out[:, : INSTRUMENTS + 1].log_softmax(1).unflatten(0, (-1, 3)).sum(1).argmax(1)[share > 0.95])
        true.append(leader[share > 0.95])
    guesses, answers = torch.cat(found), torch.cat(true)
    right, family = guesses == answers, FAMILIES[guesses] == FAMILIES[answers]
    return f"instrument {right.float().mean():.3f} family {family.float().mean():.3f}"


def open_shards(options: Namespace) -> list[common.Shards]:
    shape = (CLIP_STEPS + NOTE_ROWS, ROW_BYTES)
    return [common.Shards(folders, *shape, NOTE_ROWS) for folders in (options.data, [options.validation])]


def main() -> None:
    options = common.arguments(__doc__)
    shards, left_out = open_shards(options)
    model = Network()
    probe = torch.randn(1, WINDOW_STEPS, BANDS)

    def report() -> str:
        common.export(model, options, probe)
        return validate(model, left_out)

    common.train(model, options, shards, lambda: loss(model, shards.sample(96, WINDOW_STEPS, 0.1)), report, 3e-3, 0.1)


if __name__ == "__main__":
    main()
