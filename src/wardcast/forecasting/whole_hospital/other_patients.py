"""One location's other patients on each path, ready to give way to whatever the diseases do."""

from dataclasses import dataclass

import numpy as np

from wardcast.core.arrays import Floats
from wardcast.forecasting.whole_hospital.giving_way import displaced, pressure


@dataclass(frozen=True)
class OtherPatients:
    """Every random draw is already made, so two courses of the diseases can be compared run by run."""

    # Runs × (1 + days ahead): how many there would be if no disease filled a bed.
    undisturbed: Floats
    # All patients today. NaN if they were not counted.
    census_today: float
    # The diseases' beds on the days before today.
    earlier_disease: Floats
    # The other patients who give way for each patient with a disease: the estimate, and each run's value.
    share: float
    shares: Floats
    # The most who could give way.
    limit: float

    def beside(self, disease: Floats) -> tuple[Floats, Floats]:
        """Their census, and the room made: how many more there would be if no more gave way than do today.

        All three arrays are runs × (1 + days ahead). The room is negative where they have come back.
        """
        earlier = np.tile(self.earlier_disease[:, None], len(disease))
        felt = pressure(np.vstack([earlier, disease.T]))[len(earlier) :].T
        felt_today = felt[:, :1]
        shares = self.shares[:, None]
        room_made = displaced(felt, shares, self.limit) - displaced(felt_today, shares, self.limit)
        census = self.undisturbed - displaced(felt_today, self.share, self.limit) - room_made
        if np.isfinite(self.census_today):
            census[:, 0] = self.census_today - disease[:, 0]
        return np.maximum(census, 0), room_made
