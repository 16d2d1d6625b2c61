"""Fits the chance that an instrument plays to the evidence for it, on players that no other model has heard.
`crates/engine/src/instruments/ranking.rs` is the same network."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common

FEATURES, HIDDEN = 13, 16


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.hidden, self.out = nn.Linear(FEATURES, HIDDEN), nn.Linear(HIDDEN, 2)

    def forward(self, evidence: Tensor) -> Tensor:
        return self.out(self.hidden(evidence).relu())


def entropy(model: Network, rows: Tensor, noise: float = 0.0) -> Tensor:
    evidence, plays = rows.split([FEATURES, 2], 1)
    odds = model(evidence + noise * torch.randn_like(evidence))
    return F.binary_cross_entropy_with_logits(odds, plays.clamp(min=0), (plays >= 0).float())


def validate(model: Network, rows: Tensor) -> str:
    known = rows[rows[:, FEATURES] >= 0]
    chances, plays = model(known[:, :FEATURES])[:, 0].sigmoid(), known[:, FEATURES]
    bands = ((0.1, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.0))
    right = (f"{low}-{high} {plays[(chances > low) & (chances <= high)].mean():.2f}" for low, high in bands)
    return f"entropy {entropy(model, rows):.4f} right at {' '.join(right)}"


def main() -> None:
    options = common.arguments(__doc__)

    def read(paths: list[Path]) -> Tensor:
        return torch.from_numpy(np.concatenate([np.fromfile(path, "<f4") for path in paths])).view(-1, FEATURES + 2)

    # All the clips are of left-out players. A third of them check the fit.
    shards = sorted(options.validation.glob("*.bin"))
    fitted, checked = read([path for path in shards if path not in shards[::3]]), read(shards[::3])
    model = Network()

    def report() -> str:
        common.export(model, options, checked[:8, :FEATURES])
        return validate(model, checked)

    def loss() -> Tensor:
        # The noise keeps the fit smooth where there are few examples.
        return entropy(model, fitted[torch.randint(len(fitted), [2048])], noise=0.05)

    common.train(model, options, loss, report, 1e-2, 0.02)


if __name__ == "__main__":
    main()
