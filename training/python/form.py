"""Trains the network that finds a song's sections. `crates/engine/src/form/network.rs` is the same network."""

import random
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common

BAR_FEATURES, PAIR_FEATURES, ROLES, CHORUS = 24, 16, 8, 3
BAR_WIDTH, PAIR_WIDTH, DILATIONS = 32, 16, [1, 2, 4, 8, 2, 1]
MOTIFS_OF_BAR, MOTIFS_OF_PAIR = 22, 13
SONGS_PER_STEP, PROBE_BARS = 4, 11

# Its bars with their labels, and the upper half of its pairs.
Song = tuple[Tensor, Tensor]


class Block(nn.Module):
    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.to_pairs = nn.Linear(BAR_WIDTH, PAIR_WIDTH)
        self.pairs = nn.Conv2d(PAIR_WIDTH, PAIR_WIDTH, 3, padding=dilation, dilation=dilation)
        self.gather = nn.Linear(3 * PAIR_WIDTH + 3 * BAR_WIDTH, BAR_WIDTH)
        self.bars = nn.Conv1d(BAR_WIDTH, BAR_WIDTH, 3, padding=dilation, dilation=dilation)

    def forward(self, bars: Tensor, pairs: Tensor) -> tuple[Tensor, Tensor]:
        told = self.to_pairs(bars)
        pairs = pairs + self.pairs((pairs + told + told[:, None])[None].movedim(3, 1)).movedim(1, 3)[0].relu()
        like = pairs[..., 0].softmax(1) @ bars
        rows = [pairs.mean(1), pairs.amax(1), pairs.diagonal().T, bars, bars.mean(0).expand_as(bars), like]
        return bars + self.bars(self.gather(torch.cat(rows, 1)).relu().T).T, pairs


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.bars_in, self.pairs_in = nn.Linear(BAR_FEATURES, BAR_WIDTH), nn.Linear(PAIR_FEATURES, PAIR_WIDTH)
        self.blocks = nn.ModuleList(Block(dilation) for dilation in DILATIONS)
        self.pairs_out, self.bars_out = nn.Linear(PAIR_WIDTH, 1), nn.Linear(BAR_WIDTH, 2 + ROLES)

    def logits(self, bars: Tensor, pairs: Tensor) -> tuple[Tensor, Tensor]:
        bars, pairs = self.bars_in(bars).relu(), self.pairs_in(pairs).relu()
        for block in self.blocks:
            bars, pairs = block(bars, pairs)
        same = self.pairs_out(pairs)[..., 0]
        return (same + same.T) / 2, self.bars_out(bars)

    def forward(self, probe: Tensor) -> Tensor:
        bars, pairs = probe.split([PROBE_BARS * BAR_FEATURES, PROBE_BARS**2 * PAIR_FEATURES])
        outputs = self.logits(bars.view(PROBE_BARS, -1), pairs.view(PROBE_BARS, PROBE_BARS, -1))
        return torch.cat([output.flatten() for output in outputs])


def read(folders: Iterable[Path]) -> list[Song]:
    songs = []
    for path in (path for folder in folders for path in sorted(folder.glob("*.bin"))):
        data, at = torch.from_numpy(np.fromfile(path, np.uint8)), 0
        while at < len(data):
            count = int(data[at])
            sizes = [count * (BAR_FEATURES + 3), count * (count + 1) // 2 * PAIR_FEATURES]
            bars, pairs = data[at + 1 : at + 1 + sum(sizes)].split(sizes)
            songs.append((bars.view(count, -1), pairs.view(-1, PAIR_FEATURES)))
            at += 1 + sum(sizes)
    return songs


def judged(model: Network, song: Song, is_shaken: bool) -> list[tuple[Tensor, Tensor]]:
    """Logits and truths: of the same music, of starts and changes, and of roles."""
    count = len(song[0])
    bars, upper = ((it.float() - 128) / 32 for it in (song[0][:, :BAR_FEATURES], song[1]))
    if is_shaken:
        # Real songs weigh their cues otherwise than ours, and may lack some.
        bars = bars * (1 + 0.2 * torch.randn(BAR_FEATURES)) * (torch.rand(BAR_FEATURES) > 0.04)
        upper = upper * (1 + 0.12 * torch.randn(PAIR_FEATURES)) * (torch.rand(PAIR_FEATURES) > 0.04)
        if random.random() < 0.2:
            bars[:, MOTIFS_OF_BAR] = upper[:, MOTIFS_OF_PAIR] = 0
    places = torch.zeros(count, count, dtype=torch.long)
    places[tuple(torch.triu_indices(count, count))] = torch.arange(len(upper))
    same, own = model.logits(bars, F.embedding(torch.maximum(places, places.T), upper))
    labels = song[0][:, BAR_FEATURES:].long()
    borders = (labels[:, :2] != labels[:, :2].roll(1, 0))[1:]
    return [(same, labels[:, 1, None] == labels[:, 1]), (own[1:, :2], borders), (own[:, 2:], labels[:, 2])]


def loss(model: Network, song: Song, is_shaken: bool = True) -> Tensor:
    same, borders, roles = judged(model, song, is_shaken)
    pairs_loss, borders_loss = (F.binary_cross_entropy_with_logits(x, y.float()) for x, y in (same, borders))
    return 1.5 * pairs_loss + 3 * borders_loss.nan_to_num() + 0.4 * F.cross_entropy(*roles)


def validate(model: Network, songs: list[Song]) -> str:
    """F before any decoding, by the bar."""
    scores = []
    for song in songs:
        (same, is_same), (borders, is_border), (roles, role) = judged(model, song, is_shaken=False)
        chorus = roles.softmax(1)[:, CHORUS] > 0.5
        flags = [(same > 0, is_same), (borders[:, 1] > 0, is_border[:, 1]), (chorus, role == CHORUS)]
        scores.append(
            [[found.float().mean(), true.float().mean(), (found & true).float().mean()] for found, true in flags]
        )
    f = common.f_measure(*torch.tensor(scores).nan_to_num().sum(0).T)
    return f"F of pairs {f[0]:.3f}, changes {f[1]:.3f}, chorus {f[2]:.3f}"


def main() -> None:
    options = common.arguments(__doc__)
    songs, left_out = read(options.data), read([options.validation])
    model, probe = Network(), torch.rand(PROBE_BARS * BAR_FEATURES + PROBE_BARS**2 * PAIR_FEATURES)
    common.start_from_shipped(model, options)
    report = common.exporting(model, options, probe, lambda: validate(model, left_out))

    def batch_loss() -> Tensor:
        return torch.stack([loss(model, song) for song in random.sample(songs, SONGS_PER_STEP)]).mean()

    common.train(model, options, batch_loss, report, rate=3e-3, weight_decay=0.05)


if __name__ == "__main__":
    main()
