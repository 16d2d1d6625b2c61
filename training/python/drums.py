"""Trains the drum network. `crates/engine/src/drums/network.rs` is the same network, a frame at a time."""

import copy

import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common

BANDS, CHANNELS, ENVELOPE, CLASSES = 80, 6, 16, 5
INPUTS = BANDS * CHANNELS + ENVELOPE
CLIP_FRAMES, NO_HIT = 800, 255
SUMMARY, HIDDEN = 48, 80
# How many sounds each class has, as in `articulation.rs`.
SOUNDS = [1, 3, 3, 3, 2]

# For each head: how many frames late it speaks, and the ages of the summaries that it reads.
HEADS = {
    "trigger": (0, [0, 1, 2]),
    "aligned": (8, [0, 3, 5, 6, 7, 8, 9]),
    "settled": (32, [0, 8, 15, 20, 24, 27, 29, 30, 31, 32, 33, 36]),
}
# What is shipped lies this far back towards where training set out. On left-out kits that beats either end.
START_SHARE = 0.25
# Toms and cymbals are rare, and would otherwise be learnt last.
CLASS_WEIGHTS = torch.tensor([1.0, 1.0, 0.9, 1.3, 1.2])


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conv1 = nn.Conv2d(CHANNELS, 32, (1, 4), (1, 2), (0, 1))
        self.conv2 = nn.Conv2d(32, 32, (2, 4), (1, 2), (1, 1))
        self.conv3 = nn.Conv2d(32, 48, (2, 4), (1, 2), (1, 1))
        self.dense = nn.Linear(10 * 48 + ENVELOPE, 160)
        self.lstm = nn.LSTM(160, 160, batch_first=True)
        self.summary = nn.Linear(320, SUMMARY)
        self.hidden = nn.ModuleDict({name: nn.Linear(SUMMARY * len(ages), HIDDEN) for name, (_, ages) in HEADS.items()})
        self.out = nn.ModuleDict({name: nn.Linear(HIDDEN, 3 * CLASSES + sum(SOUNDS)) for name in HEADS})
        for layer in (self.conv1, self.conv2, self.conv3, self.dense):
            nn.init.kaiming_normal_(layer.weight)
        for out in self.out.values():
            nn.init.constant_(out.get_parameter("bias")[:CLASSES], -3.5)

    def forward(self, x: Tensor) -> Tensor:
        """From (clip, frame, input) to (clip, frame, head, output): logits, times, levels, then sounds."""
        clips, frames, _ = x.shape
        bands = x[..., :-ENVELOPE].reshape(clips, frames, BANDS, CHANNELS).contiguous().permute(0, 3, 1, 2)
        # Padding adds a frame at each end; the frames past the last are dropped once, afterwards.
        bands = self.conv3(self.conv2(self.conv1(bands).relu_()).relu_()).relu_()
        flat = bands.permute(0, 2, 3, 1)[:, :frames].flatten(2)
        now = self.dense(torch.cat([flat, x[..., -ENVELOPE:].to(flat.dtype)], 2)).relu_()
        summary = self.summary(torch.cat([now, self.lstm(now)[0].to(now.dtype)], 2))
        heads = []
        for name, (_, ages) in HEADS.items():
            taps = torch.cat([common.delayed(summary, age) for age in ages], 2)
            heads.append(self.out[name](self.hidden[name](taps).relu_()))
        return torch.stack(heads, 2).float()


def labels(rows: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The nearest hit's distance and the last hit's age, in frames; and the level and sound of the nearest."""
    distance, age, level, sound = rows[..., INPUTS:].float().unflatten(2, (4, CLASSES)).unbind(2)
    return (distance - 128) / 40, age / 40, (level - 128) / 32, sound.long()


def sound_logs(out: Tensor) -> Tensor:
    """Each sound's log chance, given a hit of its class."""
    return torch.cat([part.log_softmax(-1) for part in out[..., 3 * CLASSES :].split(SOUNDS, -1)], -1)


def head_loss(
    out: Tensor, target: Tensor, weight: Tensor, near: Tensor, time: Tensor, level: Tensor, sound: Tensor
) -> Tensor:
    logit, found_time, found_level = out[..., : 3 * CLASSES].split(CLASSES, -1)
    weight = weight * CLASS_WEIGHTS
    onsets = F.binary_cross_entropy_with_logits(logit, target, weight * (1 + 0.5 * target))
    errors = F.smooth_l1_loss(found_time, time, beta=0.1, reduction="none")
    errors = errors + 2 * F.smooth_l1_loss(found_level, level, beta=0.1, reduction="none")
    errors = errors - sound_logs(out).gather(2, sound.clamp(max=sum(SOUNDS) - 1)) * (sound != NO_HIT)
    return onsets + 0.25 * (errors * near * weight).mean()


def loss(model: Network, rows: Tensor) -> Tensor:
    x = common.features(rows[..., :INPUTS])
    # A fresh equaliser each time a clip is seen.
    curve = F.interpolate(0.15 * torch.randn(len(x), 1, 7), BANDS, mode="linear", align_corners=True)
    offsets = (curve[..., None] * torch.tensor([1.0, 1, 1, 0, 0, 0])).flatten(2)
    with common.mixed_precision():
        out = model(x + F.pad(offsets, (0, ENVELOPE)).to(x.dtype))
    distance, age, level, sound = labels(rows)

    # The trigger should speak 4 to 22 ms after the attack, and may a little earlier or later.
    due = ((age >= 0.4) & (age <= 2.2)).float()
    free = (age < 0.4) | ((age > 2.2) & (age < 2.8))
    total = head_loss(out[:, :, 0], due, (~free).float(), (age < 2.8).float(), age - 1.5, level, sound)
    target, near = (1.5 - distance.abs()).clamp(0, 1), (distance.abs() < 1.5).float()
    for head, (delay, _) in list(enumerate(HEADS.values()))[1:]:
        past = [value[:, :-delay] for value in (target, torch.ones_like(near), near, distance, level, sound)]
        total = total + head_loss(out[:, delay:, head], *past)
    return 10 * total


def validate(model: Network, shards: common.Shards) -> str:
    """Each head's F at about 30 ms, the last one's by class, and how often it names a class's sound rightly."""
    counts, named = torch.zeros(3, len(HEADS), CLASSES), torch.zeros(2, CLASSES)
    for rows in shards.batches(25, 250):
        with common.mixed_precision():
            out = model(common.features(rows[..., :INPUTS]))
        chances, (_, age, _, sound) = out[..., :CLASSES].sigmoid(), labels(rows)
        true, settled = (age < 1).float().transpose(1, 2), HEADS["settled"][0]
        is_named = ((age < 1) & (sound != NO_HIT))[:, :-settled]
        chosen = sound_logs(out[:, settled:, -1]).gather(2, sound[:, :-settled].clamp(max=sum(SOUNDS) - 1))
        named += torch.stack([is_named & (chosen.exp() > 0.5), is_named]).sum((1, 2))
        for head, (delay, _) in enumerate(HEADS.values()):
            chance, wanted = chances[:, delay:, head].transpose(1, 2), true[..., : CLIP_FRAMES - delay]
            found = ((chance > 0.45) & (chance == F.max_pool1d(chance, 7, 1, 3))).float()
            found[..., 1:] *= 1 - found[..., :-1]
            counts[:, head] += torch.stack([found, wanted, found * F.max_pool1d(wanted, 7, 1, 3)]).sum((1, 3))
    heads, classes = common.f_measure(*counts.sum(2)), common.f_measure(*counts[:, -1])
    figures = {"heads": heads, "classes": classes, "sounds": named[0] / named[1]}
    return " ".join(f"{name} {[round(f, 3) for f in values.tolist()]}" for name, values in figures.items())


def main() -> None:
    options = common.arguments(__doc__)
    shards, left_out = (
        common.Shards(folders, CLIP_FRAMES, INPUTS + 4 * CLASSES) for folders in (options.data, [options.validation])
    )
    model = Network()
    common.start_from_shipped(model, options)
    start = copy.deepcopy(model) if options.out.exists() else model
    probe = torch.randn(1, 48, INPUTS).clamp(-2, 2)

    def report() -> str:
        blend = copy.deepcopy(model)
        for weights, first in zip(blend.parameters(), start.parameters(), strict=True):
            weights.lerp_(first, START_SHARE)
        common.export(blend, options, probe)
        return validate(blend, left_out)

    common.train(model, options, lambda: loss(model, shards.sample(12, 400, 0.3)), report, rate=2e-3)


if __name__ == "__main__":
    main()
