"""Trains the players network, which names who plays each note by its own sound and by the notes
around it. `crates/engine/src/instruments/players.rs` is the same network."""

import os

import torch
from torch import Tensor, nn
from torch.nn import functional as F

import common
import svm
from catalog import INSTRUMENTS, KIN, KIN_OF, VOICE
from measured import PARTIALS, TIMBRE, Notes

FEATURES = TIMBRE + PARTIALS + INSTRUMENTS
HIDDEN, WIDTH, HEADS, BLOCKS, LAYOUT = 256, 128, 8, 3, 16
# Its instrument or none of them, whether it was played at all, whether it was struck, and its role.
OUTPUTS = INSTRUMENTS + 1 + 2 + 3
HARMONICS, MOMENTS = 14, 14
EDGES_SECONDS = torch.tensor([0.015, 0.04, 0.09, 0.18, 0.35, 0.7, 1.4, 2.8, 5.0])
TIME_PLACES, FARTHEST_SEMITONES = 2 * len(EDGES_SECONDS) + 1, 25
BATCH_NOTES, MOST_NOTES = 960, 240
# Few, because each new shape compiles new kernels.
CLIP_SIZES = [1, 2, 4, 8, 16, 24, 32, 48, 64, 80, 96, 120, 160, 192, MOST_NOTES]
# Set, it trains the model that the comb and the SVM are measured against.
WITHOUT_COMB = "TRACKGLEAN_TRAIN_WITHOUT_COMB" in os.environ


def normalised(x: Tensor) -> Tensor:
    return F.rms_norm(x, [WIDTH], eps=1e-5)


def biases(table: Tensor, layout: Tensor) -> Tensor:
    """For each head and pair of notes, the sum of five rows of the table: for how their starts, their ends, each
    one's end and the other's start, and their pitches lie to each other."""
    start, end, midi = layout[..., 0], layout[..., 1], layout[..., 2]

    def place(own: Tensor, other: Tensor) -> Tensor:
        apart = other[:, None, :] - own[:, :, None]
        return len(EDGES_SECONDS) + apart.sign().long() * torch.bucketize(apart.abs(), EDGES_SECONDS)

    gaps = place(end, start)
    interval = (midi[:, None, :] - midi[:, :, None]).clamp(-FARTHEST_SEMITONES, FARTHEST_SEMITONES).long()
    starts, ends, after, before, pitches = table.T.split([TIME_PLACES] * 4 + [2 * FARTHEST_SEMITONES + 1], 1)
    # Two rows at a time, from a table of all their sums, because each look-up is slow to learn through.
    look_ups = [
        (starts[:, :, None] + ends[:, None], TIME_PLACES * place(start, start) + place(end, end)),
        (after[:, :, None] + before[:, None], TIME_PLACES * gaps + gaps.transpose(1, 2)),
        (pitches, interval + FARTHEST_SEMITONES),
    ]
    first, second, third = (rows.flatten(1).gather(1, at.flatten().expand(HEADS, -1)) for rows, at in look_ups)
    return (first + second + third).view(HEADS, *gaps.shape).transpose(0, 1)


class Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.ask, self.answer = nn.Linear(WIDTH, 3 * WIDTH), nn.Linear(WIDTH, WIDTH)
        self.widen, self.narrow = nn.Linear(WIDTH, 2 * WIDTH), nn.Linear(2 * WIDTH, WIDTH)

    def forward(self, x: Tensor, bias: Tensor) -> Tensor:
        query, key, value = self.ask(normalised(x)).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        attention = (0.25 * query @ key.transpose(2, 3) + bias).softmax(3)
        x = x + self.answer((attention @ value).transpose(1, 2).flatten(2))
        return x + self.narrow(self.widen(normalised(x)).relu())


class Network(nn.Module):
    def __init__(self, features: Tensor) -> None:
        super().__init__()
        self.means, self.scales = nn.Buffer(features.mean(0)), nn.Buffer(1 / (features.std(0) + 0.05))
        self.hear, self.sound = nn.Linear(FEATURES, HIDDEN), nn.Linear(HIDDEN, WIDTH)
        self.place = nn.Linear(LAYOUT, WIDTH)
        self.relations = nn.Parameter(torch.zeros((4 * TIME_PLACES + 2 * FARTHEST_SEMITONES + 1) * HEADS))
        self.blocks = nn.ModuleList([Block() for _ in range(BLOCKS)])
        self.out = nn.Linear(WIDTH, OUTPUTS)
        # A first word, from the note by itself.
        self.alone = nn.Linear(WIDTH, INSTRUMENTS + 1)

    def encode(self, features: Tensor, heard: Tensor | float = 1.0) -> Tensor:
        standard = (features - self.means) * self.scales * heard
        return self.sound(F.dropout(self.hear(standard).relu(), 0.15, self.training))

    def confer(self, sounds: Tensor, layout: Tensor, valid: Tensor) -> Tensor:
        """`layout` holds each note's start, end, pitch, confidence and loudness."""
        start, end, midi, confidence, loudness = layout[..., None].unbind(2)
        length = (end - start).clamp(0.04, 6).log()
        ramps = [((midi - 21) / 8 - torch.arange(11)).clamp(0, 1), (length + 2.5 - 1.5 * torch.arange(3)).clamp(0, 1.5)]
        x = sounds + self.place(2 * torch.cat([*ramps, confidence, loudness], 2) - 1)
        bias = biases(4 * self.relations.view(-1, HEADS), layout) - 1e4 * ~valid[:, None, None, :]
        bias = bias.to(common.FAST_TYPE) if self.training else bias
        for block in self.blocks:
            x = block(x, bias)
        return self.out(normalised(x))

    def forward(self, notes: Tensor) -> Tensor:
        """From (clip, note, layout and features) to (clip, note, output)."""
        return self.confer(self.encode(notes[..., 5:]), notes[..., :5], torch.ones(notes.shape[:2], dtype=torch.bool))


class Examples:
    def __init__(self, notes: Notes, margins: Tensor) -> None:
        self.notes, self.features = notes, torch.cat([notes.features, margins.half()], 1)
        self.layout = torch.stack([notes[name] for name in ("start", "end", "midi", "confidence", "loudness")], 1)
        self.by_count = notes.counts.argsort()
        named = notes["player"][notes.named()].long()
        rarity = (torch.bincount(named, minlength=INSTRUMENTS + 1) + len(named) / 50) ** -0.5
        self.rarity = rarity / rarity[named].mean()

    def batch(self) -> tuple[Tensor, Tensor]:
        """Clips of much the same length, as rows of notes and whether each is one. Some are cut short, because a
        take's first notes, and a one-shot, have little around them."""
        counts = self.notes.counts[self.by_count]
        middle = int(torch.multinomial(counts.float() ** 0.8, 1))
        most = min(int(counts[middle]), MOST_NOTES if torch.rand(1) > 0.12 else int(1 + 30 * torch.rand(1) ** 2))
        most = next(size for size in CLIP_SIZES if size >= most)
        near = (middle + torch.randint(-250, 250, [min(200, BATCH_NOTES // most)])).clamp(0, len(counts) - 1)
        clips = self.by_count[near]
        spare = (self.notes.counts[clips] - most).clamp(min=0)
        places = (torch.rand(len(clips)) * (spare + 1)).long()[:, None] + torch.arange(most)
        valid = places < self.notes.counts[clips, None]
        return self.notes.firsts[clips, None] + places * valid, valid


def disguised(features: Tensor, players: Tensor, deviations: Tensor) -> Tensor:
    """Gives each player of each clip another sound, so that no recording is learnt by heart."""

    def by_player(size: int) -> Tensor:
        own = torch.randn(len(features), INSTRUMENTS + 2, size) * torch.rand(len(features), INSTRUMENTS + 2, 1)
        return own.gather(1, players[..., None].expand(-1, -1, size))

    features = features + deviations * (0.12 * torch.randn_like(features) + 0.3 * by_player(FEATURES))
    levels = features[..., TIMBRE : TIMBRE + 2 * HARMONICS * MOMENTS].unflatten(2, (MOMENTS, 2, HARMONICS))[:, :, :, 0]
    levels += 0.7 * by_player(HARMONICS)[:, :, None] * levels.clamp(0, 2) / 2
    return features


def heard_parts(clips: int, skipping: float) -> Tensor:
    """Zeros where the comb, or only the SVM, is switched off."""
    comb = (torch.rand(clips, 1, 1) >= skipping) * float(not WITHOUT_COMB)
    margins = comb * (torch.rand(clips, 1, 1) >= skipping)
    return torch.cat(
        [comb.expand(-1, 1, TIMBRE), torch.ones(clips, 1, PARTIALS), margins.expand(-1, 1, INSTRUMENTS)], 2
    )


def loss(model: Network, examples: Examples) -> Tensor:
    (rows, valid), notes = examples.batch(), examples.notes
    features = disguised(examples.features[rows].float(), notes["player"][rows].long() + 1, 1 / model.scales)
    with common.mixed_precision():
        sounds = model.encode(features, heard_parts(len(rows), 0.06)).float()
        out = model.confer(sounds, examples.layout[rows], valid).float()
    players, real, recorded = notes.players(rows), notes["real"][rows], notes["recorded"][rows] > 0
    weight = valid * (notes["end"][rows] - notes["start"][rows]).clamp(0.1, 1).sqrt()
    named = weight * real * (players @ examples.rarity)

    def naming(logits: Tensor) -> Tensor:
        chances = logits.log_softmax(2)
        own = -((0.97 * players + 0.03 / (INSTRUMENTS + 1)) * chances).sum(2)
        kin = -((players @ KIN_OF) * (chances.exp() @ KIN_OF + 1e-6).log()).sum(2)
        unsung = -(1 + 1e-4 - chances[..., VOICE].exp()).log() * recorded * (real < 0.1)
        return (named * (own + 0.7 * kin) + weight * unsung).sum()

    is_played = F.binary_cross_entropy_with_logits(
        out[..., INSTRUMENTS + 1], (2 * real - 0.3).clamp(0, 1), reduction="none"
    )
    is_struck = F.binary_cross_entropy_with_logits(out[..., INSTRUMENTS + 2], notes["struck"][rows], reduction="none")
    role = F.cross_entropy(out[..., -3:].transpose(1, 2), notes["role"][rows].long(), reduction="none")
    rest = (weight * ~recorded * (2 * is_played + real * (is_struck + 0.4 * role))).sum()
    return (naming(out[..., : INSTRUMENTS + 1]) + 0.3 * naming(model.alone(sounds)) + rest) / weight.sum()


def validate(model: Network, examples: Examples) -> str:
    notes, outputs = examples.notes, []
    for first, count in zip(notes.firsts.tolist(), notes.counts.tolist(), strict=True):
        sounds = model.encode(examples.features[None, first : first + count].float(), heard_parts(1, 0))
        valid = torch.ones(1, count, dtype=torch.bool)
        outputs.append(model.confer(sounds, examples.layout[None, first : first + count], valid)[0])
    out, rows = torch.cat(outputs), notes.named()
    guesses, answers = out[rows, :INSTRUMENTS].argmax(1), notes["player"][rows].long()
    seconds = (notes["end"] - notes["start"]).clamp(max=2)
    right, kin = (
        (hits * seconds[rows]).sum() / seconds[rows].sum()
        for hits in (guesses == answers, KIN[guesses] == KIN[answers])
    )
    played = (((out[:, INSTRUMENTS + 1] > 0) == (notes["real"] > 0.4)) * seconds).sum() / seconds.sum()
    entropy = F.cross_entropy(out[rows, :INSTRUMENTS], answers)
    return f"entropy {entropy:.3f} instrument {right:.3f} kin {kin:.3f} played {played:.3f}"


def main() -> None:
    options = common.arguments(__doc__)

    def examples_of(notes: Notes) -> Examples:
        parts = notes.features[:, :TIMBRE].split(50_000)
        return Examples(
            notes, torch.cat([svm.margins_from_file(options.out.with_stem("svm"), x.float()) for x in parts])
        )

    examples, left_out = examples_of(Notes(options.data)), examples_of(Notes([options.validation]))
    model = Network(examples.features[::7].float())
    probe = torch.cat([left_out.layout, left_out.features], 1)[None, :12]

    def report() -> str:
        extras = {"means": model.means, "scales": model.scales, "relations": 4 * model.relations}
        common.export(model, options, probe, extras)
        return validate(model, left_out)

    common.train(model, options, lambda: loss(model, examples), report, 2e-3, 0.1)


if __name__ == "__main__":
    main()
