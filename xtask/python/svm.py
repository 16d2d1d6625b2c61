"""Trains the Gaussian-kernel SVM that labels single notes.

A plain SVM keeps a third of its training notes as support vectors. This is a reduced one: a fixed
budget of vectors, chosen by k-means within each instrument, with the multi-class hinge loss
minimised over all the notes."""

import numpy as np
import torch
from sklearn.cluster import MiniBatchKMeans
from torch import Tensor, nn
from torch.nn import functional as F

import common
from instruments import CLIP_STEPS, FAMILIES, INSTRUMENTS, ROW_BYTES, open_shards

FEATURES, SUPPORT_VECTORS = 64, 2048


def notes_of(shards: common.Shards) -> tuple[Tensor, Tensor]:
    trailers = np.concatenate([shard[:, CLIP_STEPS:].reshape(-1, 2 * ROW_BYTES) for shard in shards.maps.values()])
    values = torch.from_numpy(trailers[:, : 4 * (1 + FEATURES)].copy().view("<f4"))
    values = values[values[:, 0] > 0]
    return values[:, 1:], values[:, 0].long() - 1


class Svm(nn.Module):
    def __init__(self, notes: Tensor, labels: Tensor) -> None:
        super().__init__()
        self.means, self.deviations = notes.mean(0), notes.std(0)
        standard = ((notes - self.means) / self.deviations).numpy()
        centres = [
            MiniBatchKMeans(-(-SUPPORT_VECTORS // INSTRUMENTS), n_init=1, max_iter=10, random_state=0)
            .fit(standard[labels.numpy() == label])
            .cluster_centers_
            for label in range(INSTRUMENTS)
        ]
        self.centres = nn.Buffer(torch.from_numpy(np.concatenate(centres))[:SUPPORT_VECTORS])
        # One kernel width for each feature, learnt with the rest.
        self.log_widths = nn.Parameter(torch.full([FEATURES], -0.5 * np.log(FEATURES / 2.5)))
        self.decision = nn.Linear(SUPPORT_VECTORS, INSTRUMENTS)
        self.calibration = 1.0

    def forward(self, notes: Tensor) -> Tensor:
        x, vectors = (notes - self.means) / self.deviations * self.log_widths.exp(), self.centres * self.log_widths.exp()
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
        noisy = notes[chosen] + 0.2 * model.deviations * torch.randn(512, FEATURES)
        margins = model(noisy)
        hinge = (margins + 1 - F.one_hot(labels[chosen], INSTRUMENTS) - margins.gather(1, labels[chosen, None])).relu()
        return (hinge.square().sum(1) * balance[labels[chosen]]).mean() / balance.mean()

    def report() -> str:
        guesses = model(other_notes).argmax(1)
        right, family = guesses == other_labels, FAMILIES[guesses] == FAMILIES[other_labels]
        return f"{len(notes)} notes; left out: instrument {right.float().mean():.3f} family {family.float().mean():.3f}"

    common.train(model, options, shards, loss, report, rate=0.03, weight_decay=0.002)
    with torch.no_grad():
        margins = model(other_notes)
        model.calibration = min(np.arange(0.5, 8, 0.1), key=lambda k: float(F.cross_entropy(k * margins, other_labels)))
        widths = model.log_widths.exp()
        tensors = {
            "means": model.means,
            "scales": widths / model.deviations,
            "support_vectors": model.centres * widths,
            **{name: model.calibration * values for name, values in common.layers(model).items()},
        }
        common.write_tensors(options.out, tensors, half=False)
        common.write_tensors(options.fixture, {"input": notes[:8], "output": model(notes[:8])}, half=False)


if __name__ == "__main__":
    main()
