"""Rebuild the learner's weights from simulated epidemics.

Usage: python training/train.py daily|weekly   (needs the "train" extra)
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from epidemics import LOCATIONS, Draws, Hospitals, endemic, hospitals, managed, seasonal, sporadic, unchecked

from wardcast.core.arrays import Floats
from wardcast.core.streams import Streams
from wardcast.forecasting.growth import learner
from wardcast.forecasting.growth.features import Series, features
from wardcast.forecasting.growth.panel import COMPANIONS, filtered
from wardcast.forecasting.growth.trend import FLOOR

# The kind of epidemic, its length in days, and the groups simulated in each round.
MIXES = {
    1: [(managed, 196, 500), (managed, 420, 400), (seasonal, 420, 120), (seasonal, 1120, 40),
        (endemic, 420, 100), (endemic, 1120, 20), (managed, 1120, 20), (unchecked, 210, 200),
        (sporadic, 126, 1500), (sporadic, 420, 50)],
    7: [(managed, 420, 250), (managed, 1120, 60), (seasonal, 420, 200), (seasonal, 1400, 300),
        (endemic, 420, 100), (endemic, 1400, 50), (unchecked, 210, 200), (sporadic, 168, 600)],
}  # fmt: skip
ROUNDS = {1: 24, 7: 9}
SHARES_KEPT = {"admissions": 1.0, "beds": 0.55, "critical_care_beds": 0.25}
WIDTHS = (256, 256, 128)


def examples(draw: Draws, simulated: Hospitals, step_days: int) -> tuple[Floats, Floats]:
    """Inputs, and the changes that followed, with histories of every length and with gaps."""

    def by_step(name: str, values: Floats) -> Floats:
        weeks = values.reshape(-1, step_days, draw.groups * LOCATIONS)
        return weeks.sum(axis=1) if name == "admissions" else weeks[:, -1].copy()

    steps, knots = draw.days // step_days, np.array(learner.KNOT_DAYS[step_days]) // step_days
    last_origin = steps - 1 - knots[-1]
    start = draw.uniform(0, 1) ** 2 * 0.7 * last_origin
    present = np.arange(LOCATIONS) < draw.random.choice(
        [1, 2, 4, 8], (draw.groups, 1), p=[0.35, 0.08, 0.1, 0.47]
    )
    hidden = ((np.arange(steps)[:, None, None] < start) | ~present).reshape(steps, -1)
    series, absent = {}, {}
    for name, reported in simulated.reported.items():
        values = by_step(name, reported)
        gaps = draw.random.random(reported[::step_days].shape) < draw.sometimes(0.3) * draw.log_uniform(
            0.005, 0.3
        )
        values[hidden | gaps.reshape(steps, -1)] = np.nan
        # The scatter of real counts is only ever estimated.
        scatter = (simulated.scatter[name] * np.exp(0.3 * draw.normal(True))).ravel()
        if step_days > 1:
            scatter = np.hypot(scatter / np.sqrt(step_days), (draw.log_uniform(0.03, 0.2) * present).ravel())
        series[name] = filtered(name, values, np.ones_like(values), step_days, scatter**2)
        absent[name] = np.repeat(draw.sometimes(0.3 if step_days == 1 else 0.7), LOCATIONS) > 0

    origins = np.arange(draw.random.integers(14 // step_days), last_origin, 14 // step_days)
    inputs, changes = [], []
    for name, own in series.items():
        other, trend = series[COMPANIONS[name]], series[COMPANIONS[name]].trend
        unseen = absent[COMPANIONS[name]]
        blanked = [np.where(unseen, np.nan, each) for each in (other.values, trend.level, trend.growth)]
        covariance = np.where(unseen[:, None, None], np.nan, trend.covariance)
        companion = Series(blanked[0], other.noise, type(trend)(blanked[1], blanked[2], covariance))
        level = own.trend.level[origins]
        enough = np.cumsum(~np.isnan(own.values), axis=0)[origins] >= (7 if step_days == 1 else 3)
        # Two locations of a group are enough, and quiet spells teach little.
        wanted = SHARES_KEPT[name] * np.clip(np.exp(level) / step_days / 1.5, 0.25, 1)
        kept = (
            enough & (np.arange(level.shape[1]) % LOCATIONS < 2) & (draw.random.random(level.shape) < wanted)
        )
        later = np.log(by_step(name, simulated.expected[name]) + FLOOR + 0.4 * (name != "admissions"))
        inputs.append(features(name, own, companion, origins, step_days, LOCATIONS)[kept])
        changes.append((later[origins[:, None] + knots].transpose(0, 2, 1) - level[..., None])[kept])
    return np.concatenate(inputs), np.concatenate(changes, dtype=np.float32)


def simulate(step_days: int, rounds: int) -> tuple[Floats, Floats]:
    parts = []
    for number in range(rounds):
        random = Streams(0).within(str(step_days)).generator(str(number))
        for kind, days, groups in MIXES[step_days]:
            draw = Draws(random, days, groups)
            sizes = (0.005, 1.5) if kind is sporadic else (0.4, 300)
            parts.append(examples(draw, hospitals(draw, kind(draw), sizes), step_days))
    return tuple(np.concatenate(each) for each in zip(*parts, strict=True))


def train(inputs: Floats, changes: Floats, step_days: int, epochs: int) -> torch.nn.Sequential:
    """Minimise the pinball loss. The last twentieth of the examples is held out."""
    torch.manual_seed(0)
    scale = learner.output_scale(step_days).astype(np.float32)
    inputs, targets = torch.from_numpy(inputs), torch.from_numpy(changes[..., None] / scale)
    levels = torch.tensor(learner.LEVELS)
    importance = torch.tensor([1.0 if days <= 28 else 0.2 for days in learner.KNOT_DAYS[step_days]])[:, None]
    layers = []
    for before, after in zip((inputs.shape[1], *WIDTHS), WIDTHS, strict=False):
        layers += [torch.nn.Linear(before, after), torch.nn.ReLU()]
    network = torch.nn.Sequential(*layers, torch.nn.Linear(WIDTHS[-1], len(scale) * len(levels)))

    def loss(rows: torch.Tensor) -> torch.Tensor:
        errors = targets[rows] - network(inputs[rows]).view(len(rows), len(scale), len(levels))
        return (importance * torch.maximum(errors * levels, errors * (levels - 1))).mean()

    fitted, batch = len(inputs) * 19 // 20, 512
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 2e-3, total_steps=epochs * -(-fitted // batch), pct_start=0.1
    )
    for epoch in range(epochs):
        for rows in torch.randperm(fitted).split(batch):
            optimiser.zero_grad()
            loss(rows).backward()
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            print(
                f"epoch {epoch + 1}: held-out loss {loss(torch.arange(fitted, len(inputs))):.4f}", flush=True
            )
    return network


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frequency", choices=["daily", "weekly"])
    parser.add_argument("--rounds", type=int, help="how much to simulate")
    parser.add_argument("--epochs", type=int, default=8)
    parser.add_argument("--out", type=Path, default=Path(learner.__file__).parent / "weights")
    arguments = parser.parse_args()
    step = 1 if arguments.frequency == "daily" else 7
    torch.set_num_threads(1)
    data = simulate(step, arguments.rounds or ROUNDS[step])
    print(f"{len(data[0]):,} examples of {data[0].shape[1]} features", flush=True)
    arrays = [
        each.detach().numpy().astype(np.float16) for each in train(*data, step, arguments.epochs).parameters()
    ]
    np.savez_compressed(arguments.out / learner.WEIGHT_FILES[step], *arrays)
