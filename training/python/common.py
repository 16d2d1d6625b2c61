"""What the trainers share: reading shards, the optimiser, the training loop and the model file."""

import argparse
import struct
import time
from collections.abc import Callable, Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

MODEL_FORMAT_VERSION = 1
# Where the CPU lacks it, bfloat16 is many times slower than full precision.
HAS_BFLOAT = any(has for name, has in torch.cpu.get_capabilities().items() if "bf16" in name)
FAST_TYPE = torch.bfloat16 if HAS_BFLOAT else torch.float32
REPORT_SECONDS = 300


class Shards:
    """Clips of `frames` rows of `row_bytes`."""

    def __init__(self, folders: Iterable[Path], frames: int, row_bytes: int) -> None:
        self.frames, self.random = frames, np.random.default_rng()
        paths = [path for folder in folders for path in sorted(folder.glob("*.bin"))]
        self.maps = {path: np.memmap(path, np.uint8, "r").reshape(-1, frames, row_bytes) for path in paths}
        if not self.maps:
            raise SystemExit(f"no shards in {folders}")

    def sample(self, count: int, frames: int, from_start: float = 0.0) -> Tensor:
        """Random stretches of random clips; the share `from_start` begin where their clip does."""
        shards, crops = list(self.maps.values()), []
        for _ in range(count):
            shard = shards[self.random.integers(len(shards))]
            start = 0 if self.random.random() < from_start else self.random.integers(self.frames - frames + 1)
            crops.append(shard[self.random.integers(len(shard)), start : start + frames])
        return torch.from_numpy(np.stack(crops))

    def batches(self, size: int, limit: int) -> Iterable[Tensor]:
        """The first `limit` clips, whole and in order."""
        for shard in self.maps.values():
            for start in range(0, min(len(shard), limit), size):
                yield torch.from_numpy(np.array(shard[start : start + size]))
            limit -= len(shard)


class Rows:
    """Examples that stand alone, all in memory."""

    def __init__(self, folders: Iterable[Path], row_bytes: int) -> None:
        shards = [np.fromfile(path, np.uint8) for folder in folders for path in sorted(folder.glob("*.bin"))]
        if not shards:
            raise SystemExit(f"no shards in {folders}")
        self.all = torch.from_numpy(np.concatenate(shards).reshape(-1, row_bytes))

    def sample(self, count: int) -> Tensor:
        return self.all[torch.randint(len(self.all), [count])]


class Perceptron(nn.Module):
    """`crates/dsp/src/model/perceptron.rs` is the same network."""

    def __init__(self, widths: list[int]) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Linear(inputs, outputs) for inputs, outputs in pairwise(widths))

    def forward(self, x: Tensor) -> Tensor:
        for index, layer in enumerate(self.layers):
            x = layer(x.relu() if index else x)
        return x.float()


def features(rows: Tensor) -> Tensor:
    return (rows.to(FAST_TYPE) - 128) / 32


class Muon:
    """Momentum with orthogonalised updates for matrices, and Adam for the rest."""

    def __init__(self, model: nn.Module, weight_decay: float) -> None:
        self.matrices = [p for p in model.parameters() if p.ndim > 1]
        self.momenta = [torch.zeros_like(p) for p in self.matrices]
        self.adam = torch.optim.Adam([p for p in model.parameters() if p.ndim <= 1 and p.requires_grad])
        self.weight_decay = weight_decay

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for weights, momentum in zip(self.matrices, self.momenta, strict=True):
            if weights.grad is None:
                continue
            momentum.mul_(0.92).add_(weights.grad)
            update = orthogonalised(weights.grad.add(momentum, alpha=0.92).reshape(len(weights), -1))
            # This scale gives the update the size of Adam's, so that one rate serves both.
            scale = 0.2 * max(update.shape) ** 0.5
            weights.mul_(1 - rate * self.weight_decay).add_(update.reshape(weights.shape), alpha=-rate * scale)
        self.adam.param_groups[0]["lr"] = rate
        self.adam.step()


def orthogonalised(matrix: Tensor) -> Tensor:
    """Five Newton-Schulz steps, which bring every singular value near one."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = ((matrix.T if tall else matrix) / (matrix.norm() + 1e-12)).to(FAST_TYPE).contiguous()
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return (x.T if tall else x).float()


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, nargs="+", required=True, help="folders of training shards")
    parser.add_argument("--validation", type=Path, required=True, help="a folder of left-out shards")
    parser.add_argument("--checkpoint", type=Path, required=True, help="resumed if it exists")
    parser.add_argument("--out", type=Path, required=True, help="the model file")
    parser.add_argument("--fixture", type=Path, required=True, help="an input and its output, for the Rust tests")
    parser.add_argument("--minutes", type=float, required=True, help="of one core, counting earlier runs")
    parser.add_argument("--rate", type=float, default=1.0, help="of the model's usual learning rate")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    return options


def train(
    model: nn.Module,
    options: argparse.Namespace,
    loss: Callable[[], Tensor],
    report: Callable[[], str],
    rate: float,
    weight_decay: float = 0.05,
) -> None:
    """Goes on from the checkpoint until it has had its minutes, with the rate falling to nothing over the last 60 %
    of them. Each validation is added to a `.curve` file beside the checkpoint."""
    steps, earlier_seconds = 0, 0.0
    if options.checkpoint.exists():
        saved = torch.load(options.checkpoint)
        model.load_state_dict(saved["model"])
        steps, earlier_seconds = saved["steps"], saved["seconds"]
    optimiser, first_step = Muon(model, weight_decay), steps
    # The process's own time, so that a busy machine does not cut training short.
    started, seconds, reported = time.process_time(), earlier_seconds, earlier_seconds
    losses: list[float] = []
    while True:
        left = 1 - seconds / (60 * options.minutes)
        if left <= 0 or seconds - reported > min(REPORT_SECONDS, 12 * options.minutes):
            partial = options.checkpoint.with_suffix(".partial")
            torch.save({"model": model.state_dict(), "steps": steps, "seconds": seconds}, partial)
            partial.replace(options.checkpoint)
            model.eval()
            with torch.no_grad():
                line = f"minute {seconds / 60:.1f} step {steps} loss {np.mean(losses or [0]):.4f} {report()}"
            print(line, flush=True)
            with options.checkpoint.with_suffix(".curve").open("a") as curve:
                print(line, file=curve)
            reported, losses = seconds, []
        if left <= 0:
            return
        model.train()
        model.zero_grad()
        value = loss()
        value.backward()
        if torch.isfinite(nn.utils.clip_grad_norm_(model.parameters(), 1.0)):
            optimiser.step(options.rate * rate * min((steps - first_step + 1) / 60, 1, left / 0.6))
        losses.append(value.item())
        steps, seconds = steps + 1, earlier_seconds + time.process_time() - started


def write_tensors(path: Path, tensors: dict[str, Tensor], half: bool = True) -> None:
    """The format that `crates/dsp/src/model/file.rs` reads."""
    parts = [b"TGLM", struct.pack("<II", MODEL_FORMAT_VERSION, len(tensors))]
    for name, tensor in tensors.items():
        values = tensor.detach().float().numpy().astype("<f2" if half else "<f4")
        parts += [struct.pack("<I", len(name)), name.encode(), struct.pack("<II", values.itemsize, values.size)]
        parts.append(values.tobytes())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(parts))


def read_tensors(path: Path) -> dict[str, Tensor]:
    data, at, tensors = path.read_bytes(), 12, {}
    while at < len(data):
        (name_length,) = struct.unpack_from("<I", data, at)
        name, at = data[at + 4 : at + 4 + name_length].decode(), at + 4 + name_length
        value_bytes, count = struct.unpack_from("<II", data, at)
        tensors[name] = torch.from_numpy(np.frombuffer(data, f"<f{value_bytes}", count, at + 8).astype(np.float32))
        at += 8 + value_bytes * count
    return tensors


def layers(model: nn.Module) -> dict[str, Tensor]:
    """Every layer as a bias and a matrix with one row for each input. A kernel's inputs are in the
    order time, frequency, channel; an LSTM's are its input, then its state."""
    tensors = {}
    for name, layer in model.named_modules():
        if isinstance(layer, nn.LSTM):
            weights = dict(layer.named_parameters())
            matrix = torch.cat([weights["weight_ih_l0"], weights["weight_hh_l0"]], 1)
            bias = weights["bias_ih_l0"] + weights["bias_hh_l0"]
        elif isinstance(layer, nn.Linear | nn.Conv1d | nn.Conv2d) and layer.bias is not None:
            matrix, bias = layer.weight.movedim(1, -1).flatten(1), layer.bias
        else:
            continue
        tensors[f"{name}.weights"], tensors[f"{name}.bias"] = matrix.T.contiguous(), bias
    return tensors


@torch.no_grad()
def load_layers(model: nn.Module, path: Path) -> None:
    """The reverse of `layers`, to go on from a finished model."""
    tensors = read_tensors(path)
    for name, layer in model.named_modules():
        if f"{name}.bias" not in tensors:
            continue
        bias = tensors[f"{name}.bias"]
        matrix = tensors[f"{name}.weights"].view(-1, len(bias)).T
        if isinstance(layer, nn.LSTM):
            inputs, states = matrix.split([layer.input_size, layer.hidden_size], 1)
            layer.load_state_dict(
                {"weight_ih_l0": inputs, "weight_hh_l0": states, "bias_ih_l0": bias, "bias_hh_l0": 0 * bias}
            )
        else:
            shape = layer.get_parameter("weight").movedim(1, -1).shape
            layer.load_state_dict({"weight": matrix.reshape(shape).movedim(-1, 1), "bias": bias})


def start_from_shipped(model: nn.Module, options: argparse.Namespace) -> None:
    """The model file is the starting point, so that its training is never lost. Delete it to start afresh."""
    if options.out.exists():
        load_layers(model, options.out)


def export(
    model: nn.Module, options: argparse.Namespace, inputs: Tensor, extras: dict[str, Tensor] | None = None
) -> None:
    """Writes the model, and what it makes of `inputs` once its weights are rounded as in the file."""
    write_tensors(options.out, layers(model) | (extras or {}))
    exact = {name: value.clone() for name, value in model.state_dict().items()}
    model.load_state_dict({name: value.half().float() for name, value in exact.items()})
    write_tensors(options.fixture, {"input": inputs, "output": model(inputs)}, half=False)
    model.load_state_dict(exact)


def exporting(
    model: nn.Module, options: argparse.Namespace, inputs: Tensor, validate: Callable[[], str]
) -> Callable[[], str]:
    """A report for `train` that first writes the model."""

    def report() -> str:
        export(model, options, inputs)
        return validate()

    return report


def mixed_precision() -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT)


def delayed(x: Tensor, frames: int) -> Tensor:
    """Shifts axis 1 later, with zeros before the start."""
    return torch.cat([x.new_zeros(len(x), frames, *x.shape[2:]), x], 1)[:, : x.shape[1]] if frames else x


def f_measure(found: Tensor, true: Tensor, matched: Tensor) -> Tensor:
    return 2 * matched / (found + true).clamp(min=1)
