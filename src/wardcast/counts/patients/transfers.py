"""Joining one patient's stays where they touch or overlap, so that a move between wards is no admission."""

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags
from wardcast.counts.patients.stay_dates import StayDates


def joined_stays(stays: StayDates, patients: np.ndarray) -> tuple[StayDates, np.ndarray, np.ndarray]:
    """The joined stays, the first row of each, and for each row the number of its stay.

    `patients` has a code for each row. Only rows with the same code are joined.
    """
    never = stays.last_day + 1
    ends = np.where(stays.still_in, never, stays.discharged)
    rows = pd.DataFrame({"patient": patients, "start": stays.admitted.astype(int), "end": ends.astype(int)})
    rows = rows.sort_values(["patient", "start", "end"])
    occupied_until = rows.groupby("patient")["end"].cummax().groupby(rows["patient"]).shift()
    is_first: Flags = ~(rows["start"] <= occupied_until).to_numpy()

    numbers = np.empty(len(rows), int)
    numbers[rows.index] = np.cumsum(is_first) - 1
    first_rows = rows.index[is_first].to_numpy()
    last_days = np.maximum.reduceat(rows["end"].to_numpy(), np.flatnonzero(is_first)).astype("datetime64[D]")
    still_in = last_days == never
    discharged = np.where(still_in, np.datetime64("NaT", "D"), last_days)
    return StayDates(stays.admitted[first_rows], discharged, still_in, stays.last_day), first_rows, numbers
