"""Who leaves, once a pathway's beds are the forecast's.

A path's admissions and census already say how many leave each day. So the pathway says only where they go,
and patients are conserved in every run.
"""

import numpy as np

from wardcast.core.arrays import Floats, Integers
from wardcast.hospital.pathway import Pathway

# As in the standard pathway: a total "to_X" is a destination, and a level "in_X" is those still there.
DESTINATION = "to_"
AT_DESTINATION = "in_"
# Each of these places holds all who have been counted by a total.
GATHERED_BY = {"home": "discharges", "dead": "deaths"}


def with_departures_conserved(
    held: dict[str, Floats],
    counted: dict[str, Floats],
    pathway: Pathway,
    beds_today: float,
    random: np.random.Generator,
) -> dict[str, Floats]:
    """`held` has the forecast's beds, and `counted` the pathway's own. Each output is runs × days.

    On a day when the census rises by more than the admissions, the rest count as admitted too: they caught
    the disease in hospital, or were reported late.
    """
    if not {"admissions", "discharges"} <= counted.keys():
        return held

    def rise_in(outputs: dict[str, Floats]) -> Floats:
        beds = np.sum([outputs[place] for place in pathway.bed_places], axis=0)
        return np.asarray(np.diff(beds, axis=1, prepend=round(beds_today)))

    admissions = np.maximum(counted["admissions"], rise_in(held))
    leaving = (admissions - rise_in(held)).astype(int)
    own_leaving = counted["admissions"] - rise_in(counted)
    own_exits = {"discharges": counted["discharges"]}
    if "deaths" in counted:
        # Those who die before they are admitted never had a bed.
        own_exits["deaths"] = np.minimum(counted["deaths"], own_leaving - counted["discharges"])
    exits = _shared_out(leaving, own_leaving, own_exits, random)
    changed = {name: counted[name] - own_exits[name] + exits[name] for name in exits}

    destinations = [name for name in pathway.named("total") if name.startswith(DESTINATION)]
    # Some go to a service straight from the emergency department, so these can add up to more.
    own_sent = np.maximum(counted["discharges"], sum(counted[name] for name in destinations))
    sent = (own_sent - counted["discharges"] + changed["discharges"]).astype(int)
    changed |= _shared_out(sent, own_sent, {name: counted[name] for name in destinations}, random)

    for place, total in GATHERED_BY.items():
        if place in counted and total in changed:
            changed[place] = counted[place] + np.cumsum(changed[total] - counted[total], axis=1)
    so_far = np.cumsum(changed["discharges"], axis=1)
    own_so_far = np.cumsum(counted["discharges"], axis=1)
    ratio = np.divide(so_far, own_so_far, out=np.ones_like(so_far), where=own_so_far > 0)
    for name in destinations:
        level = AT_DESTINATION + name.removeprefix(DESTINATION)
        if level in counted:
            changed[level] = np.rint(counted[level] * ratio)
    return held | changed | {"admissions": admissions}


def _shared_out(
    patients: Integers, own_patients: Floats, own_parts: dict[str, Floats], random: np.random.Generator
) -> dict[str, Floats]:
    """`patients`, drawn into the parts in the pathway's own shares for each day. All are runs × days."""
    remaining = patients
    own_remaining = own_patients.sum(axis=0)
    parts = {}
    for name, own in own_parts.items():
        own_part = own.sum(axis=0)
        # Where the pathway has nobody leave, the first part takes all.
        share = np.divide(own_part, own_remaining, out=np.ones_like(own_part), where=own_remaining > 0)
        drawn = random.binomial(remaining, np.clip(share, 0, 1))
        parts[name] = drawn.astype(float)
        remaining = remaining - drawn
        own_remaining = own_remaining - own_part
    return parts
