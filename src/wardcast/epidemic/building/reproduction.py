"""Reproduction numbers from the next-generation matrix (Diekmann, Heesterbeek and Roberts 2010)."""

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.errors import InputError
from wardcast.epidemic.building.structure import Structure


def lifetime_infectiousness(structure: Structure, rates: Floats, weights: Floats, source: str) -> Floats:
    """Runs × groups × flows: all the infectiousness, in days, of one person infected by each flow.

    `rates` is runs × flows × groups, in the order declared. `weights` is runs × compartments × groups.
    Flows that are not infections get 0.
    """
    model, place = structure.model, {name: index for index, name in enumerate(structure.infected)}
    leaving = np.zeros((len(rates), structure.groups, len(place), len(place)))
    for index, flow in enumerate(model.flows):
        if flow.kind == "rate" and flow.source in place and flow.start is None:
            leaving[..., place[flow.source], place[flow.source]] += rates[:, index]
            if flow.target in place:
                leaving[..., place[flow.source], place[flow.target]] -= rates[:, index]
    own = weights[:, [model.compartments.index(name) for name in place]].transpose(0, 2, 1)
    try:
        # Runs often differ only in rates that play no part here.
        leaving = leaving[:1] if (leaving == leaving[0]).all() else leaving
        lifetime = np.linalg.solve(leaving, own[..., None])[..., 0]
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"{source}: flows must lead out of every infected compartment, at a rate above 0."
        ) from error
    by_flow = np.zeros((*lifetime.shape[:2], len(model.flows)))
    for index, flow in enumerate(model.flows):
        if flow.kind == "susceptibility" and flow.target in place:
            by_flow[..., index] = lifetime[..., place[flow.target]]
    return by_flow


def spectral_radius(yields: Floats, mixing: Floats) -> Floats:
    """`yields` is … × groups: the infectious days that a unit of force on each group gives rise to."""
    if (mixing == mixing[0]).all():
        # Every group feels the same force, so the matrix has rank one and its trace is its radius.
        return np.asarray(yields @ mixing[0])
    return np.asarray(np.abs(np.linalg.eigvals(yields[..., None] * mixing)).max(axis=-1))
