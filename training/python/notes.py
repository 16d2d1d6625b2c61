"""Trains the note network. `crates/engine/src/notes/network.rs` is the same network, a step at a time."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common

SEMITONES, CHANNELS, PITCHES = 104, 14, 88
INPUTS = SEMITONES * CHANNELS
CLIP_STEPS, STEP_MS = 512, 20

# Where a note's own partials lie, and the notes whose partials it might be, in semitones.
PARTIALS = [-19, -12, 0, 7, 12, 19, 24, 28, 31, 34, 36]
RIVALS = [-28, -24, -19, -12, -2, -1, 1, 2, 12, 19]
LIVE_AGES, SETTLED_AGES, SETTLED_DELAY = [0, 1], [0, 2, 4, 5, 6, 7], 6
# Weights are shared across pitch, so the later layers train on a sample of the pitches.
TRAINED_PITCHES = 24


class AcrossPitch(torch.autograd.Function):
    """One layer with its ReLU for every pitch, over the rows at `offsets` from it, with zeros outside. Arrays are by
    pitch, channel and step. Pitch by pitch, the gathered rows stay in the cache, which saves a third of the time."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weights: Tensor, bias: Tensor, offsets: list[int], count: int) -> Tensor:
        ctx.sources = torch.arange(count)[:, None] + torch.tensor(offsets)
        ctx.sources[(ctx.sources < 0) | (ctx.sources >= len(x))] = len(x)
        padded, out = F.pad(x, (0, 0, 0, 0, 0, 1)), x.new_empty(count, len(bias), x.shape[2])
        for sources, row in zip(ctx.sources, out, strict=True):
            torch.addmm(bias[:, None], weights, padded.index_select(0, sources).flatten(0, 1), out=row).relu_()
        ctx.save_for_backward(padded, weights, out)
        return out

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        padded, weights, out = ctx.saved_tensors
        of_x, of_weights, of_bias = torch.zeros_like(padded), torch.zeros_like(weights), weights.new_zeros(len(weights))
        for sources, row, of_row in zip(ctx.sources, out, gradient, strict=True):
            of_row = torch.ops.aten.threshold_backward(of_row, row, 0)
            of_weights.addmm_(of_row, padded.index_select(0, sources).flatten(0, 1).T)
            of_bias += of_row.sum(1)
            if ctx.needs_input_grad[0]:
                of_x.index_add_(0, sources, (weights.T @ of_row).unflatten(0, (len(sources), -1)))
        return of_x[:-1], of_weights, of_bias, None, None


def across_pitch(layer: nn.Linear | nn.Conv2d, x: Tensor, offsets: list[int], count: int) -> Tensor:
    weights, bias = layer.weight.movedim(1, -1).flatten(1), layer.get_parameter("bias")
    return AcrossPitch.apply(x, weights.to(x.dtype), bias.to(x.dtype), offsets, count)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.local = nn.Conv2d(CHANNELS, 16, (1, 3), padding=(0, 1))
        self.partials = nn.Linear(16 * len(PARTIALS), 48)
        self.claim = nn.Linear(48, 8)
        self.rivals = nn.Linear(48 + 8 * len(RIVALS) + 8 + 8, 48)
        self.lstm = nn.LSTM(48, 32, batch_first=True)
        self.summary = nn.Linear(48 + 32, 16)
        self.hidden = nn.ModuleDict(
            {"live": nn.Linear(16 * len(LIVE_AGES), 16), "settled": nn.Linear(16 * len(SETTLED_AGES), 32)}
        )
        self.out = nn.ModuleDict({"live": nn.Linear(16, 2), "settled": nn.Linear(32, 2)})
        for layer in (self.local, self.partials, self.rivals):
            nn.init.kaiming_normal_(layer.weight)
        for out in self.out.values():
            nn.init.constant_(out.get_parameter("bias"), -3.5)

    def forward(self, x: Tensor, pitches: Tensor | None = None) -> Tensor:
        """From (clip, step, input) to (clip, step, pitch, [live, settled], [sounding, onset])."""
        clips, steps, _ = x.shape
        x = x.flatten(0, 1).T.contiguous().view(SEMITONES, CHANNELS, -1)
        own = across_pitch(self.partials, across_pitch(self.local, x, [-1, 0, 1], SEMITONES), PARTIALS, PITCHES)
        claims = (self.claim.weight.expand(PITCHES, -1, -1) @ own + self.claim.bias[:, None]).relu_()
        if pitches is None:
            pitches = torch.arange(PITCHES).expand(clips, -1)

        def by_clip(rows: Tensor, chosen: Tensor) -> Tensor:
            """The chosen pitches of each clip, as (clip and pitch, channel, step)."""
            channels = rows.shape[1]
            places = (chosen.flatten(1)[..., None] * channels + torch.arange(channels)) * clips
            places += torch.arange(clips)[:, None, None]
            return rows.view(-1, steps).index_select(0, places.flatten()).view(pitches.numel(), -1, steps)

        rivals = pitches[..., None] + torch.tensor(RIVALS)
        rivals = torch.where((rivals < 0) | (rivals >= PITCHES), PITCHES, rivals)
        # After the rivals' claims comes the strongest anywhere.
        claims = torch.cat([claims, torch.zeros_like(claims[:1]), claims.max(0, keepdim=True).values])
        heard = by_clip(claims, F.pad(rivals, (0, 1), value=PITCHES + 1))
        # The height on the keyboard, as eight overlapping ramps.
        height = (pitches.reshape(-1, 1, 1) / 11 - torch.arange(8)[:, None]).clamp(0, 1).to(own.dtype)
        now = self.rivals(torch.cat([by_clip(own, pitches), heard, height.expand(-1, -1, steps)], 1).mT).relu_()
        summary = self.summary(torch.cat([now, self.lstm(now)[0].to(now.dtype)], 2))
        heads = [
            self.out[name](self.hidden[name](torch.cat([common.delayed(summary, age) for age in ages], 2)).relu_())
            for name, ages in (("live", LIVE_AGES), ("settled", SETTLED_AGES))
        ]
        return torch.stack(heads, 2).float().unflatten(0, (clips, -1)).transpose(1, 2)


def labels(rows: Tensor) -> tuple[Tensor, Tensor]:
    """Whether each pitch sounds, and how long after the step's middle its nearest onset comes, in ms."""
    sounding, distance = rows[..., INPUTS:].float().unflatten(2, (2, PITCHES)).unbind(2)
    return sounding, distance - 128


def sample_pitches(sounding: Tensor) -> tuple[Tensor, Tensor]:
    """Played pitches and the ones mistaken for them more often, with weights that undo the bias."""
    played = sounding.amax(1)
    tempting = sum(played.roll(offset, 1) for offset in (-12, -1, 1, 12, 19))
    chances = 1 + 12 * played + 3 * torch.as_tensor(tempting).clamp(max=1) * (1 - played)
    chances /= chances.sum(1, keepdim=True)
    marks = (torch.arange(TRAINED_PITCHES) + torch.rand(len(played), 1)) / TRAINED_PITCHES
    pitches = torch.searchsorted(chances.cumsum(1), marks).clamp(max=PITCHES - 1)
    return pitches, 1 / (PITCHES * chances.gather(1, pitches))


def loss(model: Network, rows: Tensor) -> Tensor:
    sounding, distance = labels(rows)
    pitches, weight = sample_pitches(sounding)
    with common.mixed_precision():
        out = model(common.features(rows[..., :INPUTS]), pitches)
    sounding, distance = (x.gather(2, pitches[:, None].expand(-1, x.shape[1], -1)) for x in (sounding, distance))
    weight = weight[:, None].expand_as(sounding)

    def entropy(logits: Tensor, target: Tensor, weights: Tensor, emphasis: float) -> Tensor:
        return F.binary_cross_entropy_with_logits(logits, target, weights * (1 + emphasis * target))

    # Live, an onset is due 25 to 50 ms after it sounded, and may come a little earlier or later.
    age_ms = STEP_MS / 2 - distance
    due = (age_ms >= 25) & (age_ms <= 50)
    free = (age_ms > 0) & (age_ms < 75) & ~due
    live = entropy(out[..., 0, 0], sounding, weight, 0.3) + entropy(out[..., 0, 1], due.float(), weight * ~free, 2)
    onset = (1.6 - distance.abs() / STEP_MS).clamp(0, 1)
    late, past = out[:, SETTLED_DELAY:, :, 1], slice(None, -SETTLED_DELAY)
    settled = entropy(late[..., 0], sounding[:, past], weight[:, past], 0.3)
    settled = settled + 2 * entropy(late[..., 1], onset[:, past], weight[:, past], 1.5)
    return 10 * (0.5 * live + settled)


def validate(model: Network, shards: common.Shards) -> str:
    counts = torch.zeros(3, 2)
    for rows in shards.batches(2, 200):
        with common.mixed_precision():
            chances = model(common.features(rows[..., :INPUTS]))[:, SETTLED_DELAY:, :, 1].sigmoid()
        sounding, distance = (x[:, :-SETTLED_DELAY].transpose(1, 2) for x in labels(rows))
        held, onset = (chances[..., 0].transpose(1, 2) > 0.5).float(), chances[..., 1].transpose(1, 2)
        found = ((onset > 0.5) & (onset == F.max_pool1d(onset, 5, 1, 2))).float()
        true = ((distance > -STEP_MS / 2) & (distance <= STEP_MS / 2)).float()
        counts[:, 0] += torch.stack([held.sum(), sounding.sum(), (held * sounding).sum()])
        counts[:, 1] += torch.stack([found.sum(), true.sum(), (found * F.max_pool1d(true, 5, 1, 2)).sum()])
    frame_f, onset_f = common.f_measure(*counts).tolist()
    return f"frame F {frame_f:.3f} onset F {onset_f:.3f}"


def main() -> None:
    options = common.arguments(__doc__)
    music, studies, left_out = (
        common.Shards([folder], CLIP_STEPS, INPUTS + 2 * PITCHES) for folder in (*options.data, options.validation)
    )
    model = Network()
    # Fingerprints in users' libraries were made with the released network, so each next one grows out of it.
    if options.out.exists():
        common.load_layers(model, options.out)
    probe = torch.randn(1, 10, INPUTS).clamp(-2, 2)

    def report() -> str:
        common.export(model, options, probe)
        return validate(model, left_out)

    def batch() -> Tensor:
        return torch.cat([music.sample(4, 70, 0.25), studies.sample(2, 70, 0.25)])

    common.train(model, options, lambda: loss(model, batch()), report, 4e-3, 0.01)


if __name__ == "__main__":
    main()
