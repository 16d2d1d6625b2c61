"""Reads the notes that `training/src/train/player_data.rs` writes."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from catalog import INSTRUMENTS

TIMBRE, PARTIALS = 174, 544
COLUMNS = "first recorded start end midi confidence loudness real player second share role struck".split()
ROW = np.dtype([("facts", "<f4", len(COLUMNS)), ("features", "<f2", TIMBRE + PARTIALS)])


class Notes:
    def __init__(self, folders: Iterable[Path]) -> None:
        rows = np.concatenate([np.fromfile(path, ROW) for folder in folders for path in sorted(folder.glob("*.bin"))])
        self.features = torch.from_numpy(np.ascontiguousarray(rows["features"]))
        self.facts = dict(zip(COLUMNS, torch.from_numpy(np.ascontiguousarray(rows["facts"].T)), strict=True))
        # Where each clip's notes begin, and how many it has.
        self.firsts = self.facts["first"].nonzero()[:, 0]
        self.counts = self.firsts.diff(append=torch.tensor([len(rows)]))

    def __getitem__(self, column: str) -> Tensor:
        return self.facts[column]

    def named(self) -> Tensor:
        """The notes that one instrument of the catalogue plainly played."""
        plain = (self["real"] > 0.5) & (self["share"] > 0.7) & (self["player"] >= 0) & (self["player"] < INSTRUMENTS)
        return plain.nonzero()[:, 0]

    def players(self, rows: Tensor) -> Tensor:
        """Each instrument's share of each note, and last that of those outside the catalogue."""
        first, second = (
            F.one_hot(self[name][rows].long() + 1, INSTRUMENTS + 2)[..., 1:] for name in ("player", "second")
        )
        share = self["share"][rows][..., None]
        return share * first + (1 - share) * second
