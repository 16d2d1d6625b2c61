"""Trains the melody network. `crates/engine/src/melody/network.rs` is the same network, a step at a time."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common
from notes import across_pitch

SEMITONES, CHANNELS, PITCHES, LOWEST_ROW = 104, 8, 48, 17
INPUTS = SEMITONES * CHANNELS
CLIP_STEPS, STEP_MS, UNKNOWN = 512, 20, 255

# Where a note's own partials lie, and the notes that it may be taken for, in semitones.
PARTIALS = [-12, -5, 0, 7, 12, 19, 24, 28, 31, 34, 36, 38]
RIVALS = [-19, -12, -7, -4, -3, 3, 4, 7, 12]
# How many steps apart the layers' three moments lie: those that every pitch runs, and those that hear all at once.
EARLY, PHRASE, LATE = 1, [1, 2, 4, 8, 16, 32], [2, 5, 11]
REACH = 1 + EARLY + sum(PHRASE) + sum(LATE)
NARROW, WIDE = 16, 32


def by_pitch(layer: nn.Linear, x: Tensor, offsets: list[int]) -> Tensor:
    """`across_pitch`, of and to (clip, channel, step, pitch)."""
    clips, channels, steps, rows = x.shape
    rows_first = x.permute(0, 2, 3, 1).reshape(clips * steps, -1).T.contiguous().view(rows, channels, -1)
    out = across_pitch(layer, rows_first, offsets, PITCHES).flatten(0, 1).T.contiguous()
    return out.view(clips, steps, PITCHES, -1).permute(0, 3, 1, 2)


class Network(nn.Module):
    """Every pitch runs the same weights. Half way, all hear what the phrase as a whole is doing."""

    def __init__(self) -> None:
        super().__init__()

        def around(inputs: int, steps: int) -> nn.Conv2d:
            return nn.Conv2d(inputs, NARROW, 3, padding=(steps, 1), dilation=(steps, 1))

        self.local = around(CHANNELS, 1)
        self.partials = nn.Linear(NARROW * len(PARTIALS), WIDE)
        self.narrow = nn.Conv2d(WIDE, NARROW, 1)
        self.early = around(NARROW, EARLY)
        self.rivals = nn.Linear(NARROW * len(RIVALS), NARROW)
        self.claim = nn.Conv2d(NARROW, WIDE, 1)
        self.phrase = nn.ModuleList(nn.Conv1d(WIDE, WIDE, 3, padding=steps, dilation=steps) for steps in PHRASE)
        self.verdict = nn.Conv1d(WIDE, NARROW, 1)
        self.late = nn.ModuleList(around(NARROW, steps) for steps in LATE)
        self.out = nn.Conv2d(NARROW, 5, 1)
        for layer in (self.local, self.partials):
            nn.init.kaiming_normal_(layer.weight)
        nn.init.constant_(self.out.get_parameter("bias"), -3.0)

    def logits(self, x: Tensor) -> Tensor:
        """From (clip, step, input) to (clip, step, pitch, [written, onset, three thirds of the sung pitch])."""
        sounds = self.local(x.unflatten(2, (SEMITONES, CHANNELS)).permute(0, 3, 1, 2)).relu_()
        x = self.narrow(by_pitch(self.partials, sounds, [LOWEST_ROW + up for up in PARTIALS]))
        x = x + self.early(x).relu_()
        x = x - by_pitch(self.rivals, x, RIVALS)
        phrase = F.max_pool2d(self.claim(x), (1, PITCHES))[..., 0].relu()
        for layer in self.phrase:
            phrase = phrase + layer(phrase).relu_()
        x = x + self.verdict(phrase)[..., None]
        for layer in self.late:
            x = x + layer(x).relu_()
        return self.out(x).permute(0, 2, 3, 1).float()

    def forward(self, x: Tensor) -> Tensor:
        """With silence before and after, as the product hears a recording."""
        return self.logits(F.pad(x, (0, 0, REACH, REACH)))[:, REACH:-REACH]


def heads(model: Network, rows: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The logits of each written pitch and then of a rest, of an onset, and of each third of a semitone."""
    with common.mixed_precision():
        out = model.logits(common.features(rows[..., :INPUTS]))
    onset = (out[..., 0].detach().softmax(2) * out[..., 1]).sum(2)
    return F.pad(out[..., 0], (0, 1)), onset, out[..., 2:].flatten(2)


def loss(model: Network, rows: Tensor) -> Tensor:
    written, onset, thirds = heads(model, rows)
    pitch, bend, distance = rows[..., INPUTS:].long().unbind(2)
    of_pitch = F.cross_entropy(written.flatten(0, 1), pitch.flatten())
    nearness = (1.75 - (distance - 128).abs() / STEP_MS).clamp(0, 1)
    of_onset = F.binary_cross_entropy_with_logits(onset, nearness, 1 + nearness)
    is_known = (bend != UNKNOWN) & (pitch < PITCHES)
    sung = (3 * (pitch + (bend - 128) / 16) + 1)[is_known]
    wanted = (-((torch.arange(3 * PITCHES) - sung[:, None]) ** 2)).softmax(1)
    of_contour = F.cross_entropy(thirds[is_known], wanted, reduction="sum") / is_known.numel()
    return of_pitch + 1.5 * of_onset + 0.3 * of_contour


def validate(model: Network, shards: common.Shards) -> str:
    counts = torch.zeros(3, 3)
    for rows in shards.batches(2, 200):
        written, onset, _ = heads(model, rows)
        pitch, _, distance = rows[..., INPUTS:].long().unbind(2)
        is_found, is_sung = written.softmax(2)[..., -1] < 0.5, pitch < PITCHES
        is_right = is_found & (written[..., :-1].argmax(2) == pitch)
        peaks = (onset > 0) & (onset == F.max_pool1d(onset, 7, 1, 3))
        true = ((distance - 128 > -STEP_MS / 2) & (distance - 128 <= STEP_MS / 2)).float()
        matched = peaks * F.max_pool1d(true, 7, 1, 3)
        kinds = [(is_found, is_sung, is_found & is_sung), (is_found, is_sung, is_right), (peaks, true, matched)]
        counts += torch.tensor([[steps.sum() for steps in kind] for kind in kinds]).T
    voicing_f, frame_f, onset_f = common.f_measure(*counts).tolist()
    return f"voicing F {voicing_f:.3f} frame F {frame_f:.3f} onset F {onset_f:.3f}"


def main() -> None:
    options = common.arguments(__doc__)
    music, left_out = (common.Shards(part, CLIP_STEPS, INPUTS + 3) for part in (options.data, [options.validation]))
    model = Network()
    common.start_from_shipped(model, options)
    report = common.exporting(
        model, options, torch.randn(1, 12, INPUTS).clamp(-2, 2), lambda: validate(model, left_out)
    )
    common.train(model, options, lambda: loss(model, music.sample(3, 288)), report, 5e-3, 0.02)


if __name__ == "__main__":
    main()
