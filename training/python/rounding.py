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


def main() -> None:
    samples, assets = map(Path, sys.argv[1:])
    for model, layers in LAYERS.items():
        path = assets / f"{model}.model"
        tensors = common.read_tensors(path)
        tensors = {name: it for name, it in tensors.items() if not name.endswith((".bytes", ".steps", ".offsets"))}
        for layer in layers:
            bias = tensors[f"{layer}.bias"].double()
            weights = tensors[f"{layer}.weights"].double().view(-1, len(bias))
            inputs = torch.from_numpy(np.fromfile(samples / f"{layer}-{len(weights)}.bin", "<f4"))
            parts = in_bytes(weights, bias, inputs.double().view(-1, len(weights)))
            tensors |= {f"{layer}.{name}": part for name, part in parts.items()}
        common.write_tensors(path, tensors)


if __name__ == "__main__":
    main()
