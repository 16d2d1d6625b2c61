"""Trains the Gaussian-kernel SVM that labels single notes.

A plain SVM keeps a third of its training notes as support vectors. This is a reduced one, with a
fixed budget of vectors, and the multi-class hinge loss minimised over all the notes. The kernel's
metric, a small map of the features, is learnt with them: what tells a low note's instrument is not
what tells a high one's."""

import common
import numpy as np
import torch
from instruments import CLIP_STEPS, FAMILIES, INSTRUMENTS, ROW_BYTES, open_shards
from torch import Tensor, nn
from torch.nn import functional as F

FEATURES, WARP, DIMENSIONS, SUPPORT_VECTORS = 64, 256, 32, 512
# Makes the distances between notes about one at the start.
SCALE = 0.35


def notes_of(shards: common.Shards) -> tuple[Tensor, Tensor]:
    trailers = np.concatenate([shard[:, CLIP_STEPS:].reshape(-1, 2 * ROW_BYTES) for shard in shards.maps.values()])
    values = torch.from_numpy(trailers[:, : 4 * (1 + FEATURES)].copy().view("<f4"))
    values = values[values[:, 0] > 0]
    return values[:, 1:], values[:, 0].long() - 1


class Svm(nn.Module):
    def __init__(self, notes: Tensor, labels: Tensor) -> None:
        super().__init__()
        self.means, self.deviations = nn.Buffer(notes.mean(0)), nn.Buffer(notes.std(0))
        self.warp = nn.Linear(FEATURES, WARP)
        self.metric = nn.Linear(FEATURES + WARP, DIMENSIONS)
        self.decision = nn.Linear(SUPPORT_VECTORS, INSTRUMENTS)
        self.calibration = 1.0
        # Every instrument starts with its share of the vectors, on notes of its own.
        chosen = torch.multinomial(1 / torch.bincount(labels)[labels], SUPPORT_VECTORS)
        self.vectors = nn.Parameter(self.place(notes[chosen]).detach().flatten())

    def place(self, notes: Tensor) -> Tensor:
        x = (notes - self.means) / self.deviations
        return SCALE * self.metric(torch.cat([x, self.warp(x).relu()], 1))

    def forward(self, notes: Tensor) -> Tensor:
        x, vectors = self.place(notes), self.vectors.view(-1, DIMENSIONS)
        kernels = torch.addmm(-vectors.square().sum(1), x, 2 * vectors.T).sub_(x.square().sum(1, keepdim=True)).exp_()
        return self.calibration * self.decision(kernels)


def main() -> None:
    options = common.arguments(__doc__)
    shards, left_out = open_shards(options)
    (notes, labels), (other_notes, other_labels) = notes_of(shards), notes_of(left_out)
    model = Svm(notes, labels)
    balance = torch.bincount(labels).float() ** -0.7

    def loss() -> Tensor:
        chosen = torch.randint(len(notes), [512])
        noisy = notes[chosen] + 0.25 * model.deviations * torch.randn(512, FEATURES)
        margins = model(noisy)
        hinge = (margins + 1 - F.one_hot(labels[chosen], INSTRUMENTS) - margins.gather(1, labels[chosen, None])).relu()
        return (hinge.square().sum(1) * balance[labels[chosen]]).mean() / balance.mean()

    def report() -> str:
        guesses = model(other_notes).argmax(1)
        right, family = guesses == other_labels, FAMILIES[guesses] == FAMILIES[other_labels]
        return f"{len(notes)} notes; left out: instrument {right.float().mean():.3f} family {family.float().mean():.3f}"

    common.train(model, options, shards, loss, report, rate=0.012, weight_decay=0.02)
    with torch.no_grad():
        margins = model(other_notes)
        model.calibration = min(np.arange(0.5, 8, 0.1), key=lambda k: float(F.cross_entropy(k * margins, other_labels)))
        factors = {"warp": 1.0, "metric": SCALE, "decision": model.calibration}
        tensors = {name: factors[name.split(".")[0]] * values for name, values in common.layers(model).items()}
        tensors |= {"means": model.means, "scales": 1 / model.deviations, "support_vectors": model.vectors}
        common.write_tensors(options.out, tensors, half=False)
        common.write_tensors(options.fixture, {"input": notes[:8], "output": model(notes[:8])}, half=False)


if __name__ == "__main__":
    main()
