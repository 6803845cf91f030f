"""A census of all patients at one location: the diseases' own paths, and the others beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.core.measures import WHOLE_CENSUSES
from wardcast.forecasting.preparation.notes import Note
from wardcast.forecasting.whole_hospital.findings import Findings
from wardcast.forecasting.whole_hospital.other_patients import OtherPatients
from wardcast.forecasting.whole_hospital.series import by_day

# Where a disease's critical care is not counted, this share of its beds stands in for it, so that a surge
# still shows there. Leclerc et al. 2021 found that 18% of UK COVID-19 patients reached critical care.
UNCOUNTED_CRITICAL_SHARE = 0.18


def _not_yet() -> Floats:
    return np.empty((0, 0))


@dataclass(frozen=True)
class WholeCensus:
    """Arrays are runs × (1 + steps ahead), in whole patients. `beside_diseases` fills them in."""

    other_patients: OtherPatients
    step_days: int
    # The diseases' paths that lie within this census, such as "beds:influenza".
    parts: tuple[str, ...]
    # The diseases' beds whose critical care is within it too, but is not counted apart from the others.
    uncounted_parts: tuple[str, ...]
    findings: Findings
    notes: list[Note]
    # All patients: the sum of the parts and the others.
    patients: Floats = field(default_factory=_not_yet)
    others: Floats = field(default_factory=_not_yet)
    # How many more others there would be, if no more of them gave way to the diseases than do today.
    room_made: Floats = field(default_factory=_not_yet)

    def first_steps(self, steps: int) -> "WholeCensus":
        """Only so many of its dates, the start included."""
        days = (steps - 1) * self.step_days + 1
        return replace(
            self,
            other_patients=replace(
                self.other_patients, undisturbed=self.other_patients.undisturbed[:, :days]
            ),
            patients=self.patients[:, :steps],
            others=self.others[:, :steps],
            room_made=self.room_made[:, :steps],
        )


def beside_diseases(
    censuses: Mapping[str, WholeCensus], paths: Mapping[str, Floats]
) -> dict[str, WholeCensus]:
    """These censuses, by their measures, on the futures in which the diseases take these paths."""
    found: dict[str, WholeCensus] = {}
    # All beds come first, since critical care lies within them.
    ceiling: Floats | float = np.inf
    for measure in WHOLE_CENSUSES:
        if measure in censuses:
            found[measure] = _beside(censuses[measure], paths, ceiling)
            ceiling = found[measure].patients
    return found


def _beside(census: WholeCensus, paths: Mapping[str, Floats], ceiling: Floats | float) -> WholeCensus:
    step_days = census.step_days
    nobody = np.zeros_like(census.other_patients.undisturbed[:, ::step_days])
    counted = sum((paths[name] for name in census.parts), nobody)
    uncounted = UNCOUNTED_CRITICAL_SHARE * sum((paths[name] for name in census.uncounted_parts), nobody)
    others, room_made = census.other_patients.beside(by_day(counted + uncounted, step_days))
    others = np.rint(others[:, ::step_days] + uncounted)
    others = np.minimum(others, np.maximum(ceiling - counted, 0))
    return replace(
        census, patients=counted + others, others=others, room_made=np.rint(room_made[:, ::step_days])
    )
