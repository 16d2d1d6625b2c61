"""Trains the judge of drum hits. `crates/engine/src/drums/judge` is the same network, and lays out its facts."""

import torch
from torch import Tensor
from torch.nn import functional as F

import common

FACTS, CLASSES, UNKNOWN = 96, 5, 255
KICK, LOG_ODDS, SOUNDS = 0, 5, slice(18, 21)
KIT, TEMPLATES, PATTERN, PROMISE = slice(21, 72), slice(72, 79), slice(79, FACTS), FACTS - 1
HAS_SOUND = torch.tensor([[1, 0, 0], [1, 1, 1], [1, 1, 1], [1, 1, 1], [1, 1, 0]]).bool()


def verdicts(model: common.Perceptron, x: Tensor) -> tuple[Tensor, Tensor]:
    """The log odds of a hit and the logits of its sounds: the drum network's, with what the judge adds."""
    with common.mixed_precision():
        out = model(x)
    sounds = (2 * x[:, SOUNDS] + out[:, 1:]).masked_fill(~HAS_SOUND[x[:, :CLASSES].argmax(1)], -30)
    return 4 * x[:, LOG_ODDS] + out[:, 0], sounds


def loss(model: common.Perceptron, rows: Tensor) -> Tensor:
    x, (is_hit, sound, has_drums) = common.features(rows[:, :FACTS]).float(), rows[:, FACTS:].unbind(1)
    # The user may switch stages off, and may promise drums.
    luck, promise = torch.rand(2, len(x), 1)
    x[:, PROMISE] = has_drums * (promise[:, 0] < 0.3)
    x[:, KIT] *= luck > 0.06
    x[:, TEMPLATES] *= luck > 0.12
    x[:, PATTERN] *= luck < 0.85
    log_odds, sounds = verdicts(model, x)
    # The network is surer of the kicks that it was trained on than it will be of others. So a thump that it takes
    # for a kick must teach little, or a real kick under a loud bass would be thrown out with it.
    is_thump = (is_hit == 0) * x[:, KICK] * (4 * x[:, LOG_ODDS]).sigmoid() ** 2
    hits = F.binary_cross_entropy_with_logits(log_odds, is_hit.float(), (1 + 0.15 * is_hit) * (1 - is_thump))
    return 2 * hits + F.cross_entropy(sounds, sound.long(), ignore_index=UNKNOWN, reduction="sum") / len(x)


def validate(model: common.Perceptron, rows: Tensor) -> str:
    """F among the candidates, in all and by class, and the share of sounds named rightly; before and after."""
    x, is_hit, sound = common.features(rows[:, :FACTS]).float(), rows[:, FACTS] > 0, rows[:, FACTS + 1]
    groups, lines = torch.cat([torch.ones(len(x), 1), x[:, :CLASSES]], 1), []
    for log_odds, sounds in [(x[:, LOG_ODDS], x[:, SOUNDS]), verdicts(model, x)]:
        found = log_odds > 0
        f = common.f_measure(*(flags.float() @ groups for flags in (found, is_hit, found & is_hit)))
        named = (sounds.argmax(1) == sound)[sound != UNKNOWN].float().mean()
        lines.append(f"F {[round(value, 3) for value in f.tolist()]} sounds {named:.3f}")
    return " to ".join(lines)


def main() -> None:
    options = common.arguments(__doc__)
    rows, left_out = (common.Rows(folders, FACTS + 3) for folders in (options.data, [options.validation]))
    model, probe = common.Perceptron([FACTS, 96, 48, 4]), torch.rand(4, FACTS)
    report = common.exporting(model, options, probe, lambda: validate(model, left_out.all))
    common.train(model, options, lambda: loss(model, rows.sample(2048)), report, rate=2e-3, weight_decay=0.2)


if __name__ == "__main__":
    main()
