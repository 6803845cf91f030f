"""Rebuild the learner's weights from simulated epidemics.

Usage: python training/train.py daily|weekly   (needs the "train" extra)
"""

import argparse
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from dataset import SEED, simulate

from wardcast.core.arrays import Floats
from wardcast.forecasting.growth import learner
from wardcast.forecasting.units import DAILY, WEEKLY

STEP_DAYS = {"daily": DAILY, "weekly": WEEKLY}
# The shipped weights were made with these, in about ten minutes each on one core.
ROUNDS = {DAILY: 24, WEEKLY: 9}
EPOCHS = 8
HIDDEN_WIDTHS = (256, 256, 128)
BATCH_SIZE = 512
# For AdamW, on a one-cycle schedule: the rate rises to its peak over the first share of the steps.
PEAK_LEARNING_RATE = 2e-3
WARM_UP_SHARE = 0.1
WEIGHT_DECAY = 0.1
# The last examples are held out, to report the loss on.
HELD_OUT_PERCENT = 5
# Plans look four weeks ahead by default, so the knots beyond count for less.
MAIN_HORIZON_DAYS = 28
LATER_IMPORTANCE = 0.2


def new_network(features: int, outputs: int) -> torch.nn.Sequential:
    """The multilayer perceptron that `learner.learnt_changes` runs in NumPy."""
    layers = []
    for before, after in pairwise((features, *HIDDEN_WIDTHS)):
        layers += [torch.nn.Linear(before, after), torch.nn.ReLU()]
    return torch.nn.Sequential(*layers, torch.nn.Linear(HIDDEN_WIDTHS[-1], outputs))


def train(inputs: Floats, changes: Floats, step_days: int, epochs: int) -> torch.nn.Sequential:
    """Minimise the pinball loss. `inputs` is examples × features, and `changes` examples × knots."""
    torch.manual_seed(SEED)
    knot_days = learner.KNOT_DAYS[step_days]
    scale = learner.output_scale(step_days).astype(np.float32)
    features = torch.from_numpy(inputs)
    targets = torch.from_numpy(changes[..., None] / scale)
    levels = torch.tensor(learner.LEVELS)
    importance = torch.tensor(
        [[1.0 if days <= MAIN_HORIZON_DAYS else LATER_IMPORTANCE] for days in knot_days]
    )
    network = new_network(inputs.shape[1], len(knot_days) * len(levels))

    def loss(rows: torch.Tensor) -> torch.Tensor:
        quantiles = network(features[rows]).view(len(rows), len(knot_days), len(levels))
        errors = targets[rows] - quantiles
        return (importance * torch.maximum(errors * levels, errors * (levels - 1))).mean()

    fitted = len(inputs) * (100 - HELD_OUT_PERCENT) // 100
    held_out = torch.arange(fitted, len(inputs))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY)
    total_steps = epochs * math.ceil(fitted / BATCH_SIZE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, PEAK_LEARNING_RATE, total_steps=total_steps, pct_start=WARM_UP_SHARE
    )
    for epoch in range(epochs):
        for rows in torch.randperm(fitted).split(BATCH_SIZE):
            optimiser.zero_grad()
            loss(rows).backward()
            optimiser.step()
            schedule.step()
        with torch.no_grad():
            print(f"epoch {epoch + 1}: held-out loss {loss(held_out):.4f}", flush=True)
    return network


def main() -> None:
    """Simulate, train, and save each layer's weights and biases in turn, in half precision."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frequency", choices=list(STEP_DAYS))
    parser.add_argument("--rounds", type=int, help="how much to simulate")
    parser.add_argument("--epochs", type=int, default=EPOCHS)
    parser.add_argument("--out", type=Path, default=Path(learner.__file__).parent / "weights")
    arguments = parser.parse_args()
    step_days = STEP_DAYS[arguments.frequency]

    torch.set_num_threads(1)
    inputs, changes = simulate(step_days, arguments.rounds or ROUNDS[step_days])
    print(f"{len(inputs):,} examples of {inputs.shape[1]} features", flush=True)
    network = train(inputs, changes, step_days, arguments.epochs)
    arrays = [each.detach().numpy().astype(np.float16) for each in network.parameters()]
    np.savez_compressed(arguments.out / learner.WEIGHT_FILES[step_days], *arrays)


if __name__ == "__main__":
    main()
