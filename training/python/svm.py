"""Trains the Gaussian-kernel SVM that labels a note by the output of its comb.

A plain SVM keeps a third of its training notes as support vectors. This is a reduced one, with a
fixed budget of vectors, and the multi-class squared hinge loss minimised over all the notes. The
kernel's metric, a linear map of the features, is learnt with them."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common
from catalog import INSTRUMENTS, KIN
from measured import TIMBRE, Notes

DIMENSIONS, SUPPORT_VECTORS = 32, 768
# Makes the distances between notes about one at the start.
SCALE = 0.25


def timbres(notes: Notes) -> tuple[Tensor, Tensor]:
    rows = notes.named()
    return notes.features[rows, :TIMBRE].float(), notes["player"][rows].long()


def kernels(points: Tensor, vectors: Tensor) -> Tensor:
    distances = points.square().sum(-1, keepdim=True) - 2 * points @ vectors.T + vectors.square().sum(1)
    return (-distances).clamp(min=-60).exp()


def margins_from_file(path: Path, notes: Tensor) -> Tensor:
    """What the product makes of these timbres with a finished model."""
    model = common.read_tensors(path)

    def layer(name: str, x: Tensor) -> Tensor:
        return x @ model[f"{name}.weights"].view(x.shape[-1], -1) + model[f"{name}.bias"]

    points = layer("metric", (notes - model["means"]) * model["scales"])
    return layer("decision", kernels(points, model["support_vectors"].view(-1, DIMENSIONS)))


class Svm(nn.Module):
    def __init__(self, notes: Tensor, labels: Tensor) -> None:
        super().__init__()
        self.means, self.deviations = nn.Buffer(notes.mean(0)), nn.Buffer(notes.std(0))
        self.metric = nn.Linear(TIMBRE, DIMENSIONS)
        self.decision = nn.Linear(SUPPORT_VECTORS, INSTRUMENTS)
        # Every instrument starts with its share of the vectors, on notes of its own.
        chosen = torch.multinomial(1 / torch.bincount(labels)[labels], SUPPORT_VECTORS)
        self.vectors = nn.Parameter(self.place(notes[chosen]).detach().flatten())

    def place(self, notes: Tensor) -> Tensor:
        return SCALE * self.metric((notes - self.means) / self.deviations)

    def forward(self, notes: Tensor) -> Tensor:
        return self.decision(kernels(self.place(notes), self.vectors.view(-1, DIMENSIONS)))


def main() -> None:
    options = common.arguments(__doc__)
    (notes, labels), (other_notes, other_labels) = timbres(Notes(options.data)), timbres(Notes([options.validation]))
    model = Svm(notes, labels)
    balance = torch.bincount(labels).float() ** -0.7

    def loss() -> Tensor:
        chosen = torch.randint(len(notes), [512])
        margins = model(notes[chosen] + 0.2 * model.deviations * torch.randn(512, TIMBRE))
        hinge = (margins + 1 - F.one_hot(labels[chosen], INSTRUMENTS) - margins.gather(1, labels[chosen, None])).relu()
        return (hinge.square().sum(1) * balance[labels[chosen]]).mean() / balance.mean()

    def report() -> str:
        guesses = model(other_notes).argmax(1)
        right, kin = guesses == other_labels, KIN[guesses] == KIN[other_labels]
        return f"instrument {right.float().mean():.3f} kin {kin.float().mean():.3f}"

    common.train(model, options, loss, report, rate=0.012, weight_decay=0.02)
    with torch.no_grad():
        margins = model(other_notes)
        to_log_odds = min(np.arange(0.5, 8, 0.1), key=lambda k: float(F.cross_entropy(k * margins, other_labels)))
        factors = {"metric": SCALE, "decision": to_log_odds}
        tensors = {name: factors[name.split(".")[0]] * values for name, values in common.layers(model).items()}
        tensors |= {"means": model.means, "scales": 1 / model.deviations, "support_vectors": model.vectors}
        common.write_tensors(options.out, tensors, half=False)
        fixture = {"input": notes[:8], "output": to_log_odds * model(notes[:8])}
        common.write_tensors(options.fixture, fixture, half=False)


if __name__ == "__main__":
    main()
