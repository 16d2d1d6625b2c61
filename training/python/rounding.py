"""Adds weights in 8 bits to the largest networks: `rounding.py SAMPLES ASSETS`.

After Frantar, Ashkboos, Hoefler and Alistarh: the inputs' weights are rounded one after another, and those still to
come make up for each error, as far as the inputs are alike. The bias makes up for the mean of what is left.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

import common

HEADS = ["hidden.trigger", "hidden.aligned", "hidden.settled"]
BLOCKS = [f"blocks.{index}.{part}" for index in range(3) for part in ("ask", "answer", "widen", "narrow")]
# The first and last layers are small, and rounding does most harm there.
LAYERS = {
    "drums": ["conv2", "conv3", "dense", "lstm", "summary", *HEADS],
    "notes": ["partials", "claim", "rivals", "lstm", "summary", "hidden.live", "hidden.settled"],
    "instruments": ["convs.1", "convs.2", "convs.3", "convs.4"],
    "players": ["hear", *BLOCKS],
}
# A few of the note network's outputs reach twenty, and would leave only some steps of a byte to the others and to the
# LSTM's state. So these layers' outputs are scaled, and their readers' weights undo that. With each reader: its first
# input from that layer, and how many times over it has them.
READERS = {
    "notes": {
        "partials": [("claim", 0, 1), ("rivals", 0, 1)],
        "claim": [("rivals", 48, 11)],
        "rivals": [("lstm", 0, 1), ("summary", 0, 1)],
    }
}
USUAL_TOP = 2.0
# As in `crates/dsp/src/model/multipliers`: of each eight weights, AVX2 adds these fours' products in 16 bits.
GROUP, SUMMED_TOGETHER, MOST_SUM = 8, [[0, 1, 4, 5], [2, 3, 6, 7]], 128
# Of the inputs' mean variance. Music that the samples lack may vary where they do not.
DAMPING = 0.01


def greatest_sums(weights: Tensor) -> Tensor:
    fours = F.pad(weights, (0, 0, 0, -len(weights) % GROUP)).unflatten(0, (-1, GROUP))[:, SUMMED_TOGETHER]
    return torch.stack([fours, -fours]).relu().sum(3).amax((0, 1, 2))


def rounded_in_turn(weights: Tensor, covariance: Tensor) -> Tensor:
    order = covariance.diagonal().argsort(descending=True)
    damped = covariance[order][:, order] + DAMPING * covariance.diagonal().mean() * torch.eye(len(order))
    spread, left = torch.linalg.cholesky(damped.inverse(), upper=True), weights[order]
    for index, row in enumerate(spread):
        error = (left[index] - left[index].round()) / row[index]
        left[index:] -= row[index:, None] * error
    return left.round()[order.argsort()]


def in_bytes(weights: Tensor, bias: Tensor, inputs: Tensor) -> dict[str, Tensor]:
    steps, covariance = greatest_sums(weights).clamp(min=1e-6) / (MOST_SUM - 2), inputs.T.cov()
    while True:
        whole = rounded_in_turn(weights / steps, covariance)
        is_too_great = (greatest_sums(whole) > MOST_SUM) | (whole.amax(0) > 127)
        if not is_too_great.any():
            offsets = bias + inputs.mean(0) @ (weights - whole * steps)
            return {"bytes": whole.to(torch.int8), "steps": steps, "offsets": offsets}
        steps = torch.where(is_too_great, 1.02 * steps, steps)


def levelling_gains(outputs: Tensor) -> Tensor:
    """They go half of the way to equal ranges: the rest would cost the readers' weights more than it gave."""
    tops = outputs.quantile(0.999, dim=0)
    return USUAL_TOP / (tops.median() * tops.clamp(min=float(tops.median()) / 4)).sqrt()


def rounded_layers(model: str, tensors: dict[str, Tensor], samples: Path) -> dict[str, Tensor]:
    biases = {layer: tensors[f"{layer}.bias"].double() for layer in LAYERS[model]}
    weights = {
        layer: tensors[f"{layer}.weights"].double().view(-1, len(bias)).clone() for layer, bias in biases.items()
    }
    inputs = {
        layer: torch.from_numpy(np.fromfile(samples / f"{layer}-{len(rows)}.bin", "<f4")).double().view(-1, len(rows))
        for layer, rows in weights.items()
    }
    for layer, readers in READERS.get(model, {}).items():
        (reader, first, _), width = readers[0], len(biases[layer])
        gains = levelling_gains(inputs[reader][:, first : first + width])
        weights[layer], biases[layer] = weights[layer] * gains, biases[layer] * gains
        for reader, first, count in readers:
            inputs[reader][:, first : first + count * width] *= gains.repeat(count)
            weights[reader][first : first + count * width] /= gains.repeat(count)[:, None]
    parts = {layer: in_bytes(weights[layer], biases[layer], inputs[layer]) for layer in LAYERS[model]}
    return {f"{layer}.{name}": part for layer, own in parts.items() for name, part in own.items()}


def main() -> None:
    samples, assets = map(Path, sys.argv[1:])
    for model in LAYERS:
        path = assets / f"{model}.model"
        tensors = common.read_tensors(path)
        tensors = {name: it for name, it in tensors.items() if not name.endswith((".bytes", ".steps", ".offsets"))}
        common.write_tensors(path, tensors | rounded_layers(model, tensors, samples))


if __name__ == "__main__":
    main()
