"""Stays fitted to a hospital's own patients, allowing for those who are still in.

Messages name rows and columns but never a row's other cells, which may identify a patient.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from wardcast.core.arrays import Flags, Floats
from wardcast.core.errors import InputError, log, quoted, suggestion
from wardcast.counts.options import ReadOptions
from wardcast.counts.sources import Source, read_grids
from wardcast.counts.text.cells import Grid
from wardcast.counts.text.dates import parse_dates
from wardcast.counts.text.numbers import parse_numbers

HEADERS = {
    "days": r"days|(length of stay|los|stay|duration)( days)?",
    "admitted": r"(date (of )?)?(admitted|admission|admit)( date| on)?",
    "discharged": r"(date (of )?)?(discharged?|left)( date| on)?",
    "outcome": r"outcome|status",
    "still_in": r"still in|censored",
}
STILL_IN = r"still .*|in .*|inpatient|censored|ongoing|current"
FINISHED = (
    r"(discharged?|died|dead|death|deceased|home|recovered|transfer(red)?|left|survived|stepped down)\b.*"
)
FEWEST_FINISHED = 10


def _words(text: str) -> str:
    return " ".join(re.sub(r"[\W_]+", " ", text.lower()).split())


def _meaning(header: str) -> str | None:
    return next((name for name, pattern in HEADERS.items() if re.fullmatch(pattern, _words(header))), None)


def read_stays(source: Source, options: ReadOptions, as_of: pd.Timestamp | None) -> tuple[Floats, Flags]:
    """Each patient's days in a bed, and whether they are still in it."""
    grids = [grid for grid in read_grids(source, options.encoding) if options.sheet in (None, grid.sheet)]
    found = [
        (grid, index)
        for grid in grids
        for index, row in enumerate(grid.cells.to_numpy()[:60])
        if {"days", "admitted"} & set(map(_meaning, row))
    ]
    if not found:
        raise InputError(
            f"{grids[0].name if grids else source} needs a column called days, "
            "or two called admitted and discharged."
        )
    grid, start = found[0]
    headers, body = list(grid.cells.iloc[start]), grid.cells.iloc[start + 1 :]
    for name, wanted in options.where.items():
        if _words(name) not in map(_words, headers):
            raise InputError(
                f"{grid.name} has no column {quoted(name)}. {suggestion(name, filter(None, headers))}"
            )
        body = body[body[list(map(_words, headers)).index(_words(name))].str.lower() == str(wanted).lower()]
    columns = {_meaning(header): body[index] for index, header in enumerate(headers)}

    still_in = pd.Series(False, body.index)
    if "days" in columns:
        usual = "," if grid.separator == ";" else "."
        parsed = parse_numbers(columns["days"].unique(), options.decimal or usual, usual, grid.name)
        days = columns["days"].map(parsed).astype(float)
        blank = columns["days"] == ""
        if blank.any():
            log.warning("%s: %d rows with no length of stay were left out.", grid.name, blank.sum())
        _refuse_rows(grid, ~(days >= 0) & ~blank, "the stay must be a number of days, 0 or more")
    elif "discharged" in columns:
        both = pd.concat([columns["admitted"], columns["discharged"]])
        dates, _ = parse_dates(both[both != ""].unique(), options.date_order, grid.name)
        admitted, left = (pd.to_datetime(columns[name].map(dates)) for name in ("admitted", "discharged"))
        still_in = columns["discharged"] == ""
        _refuse_rows(
            grid, admitted.isna() | (left.isna() & ~still_in), "a date cannot be read. Write it as YYYY-MM-DD"
        )
        end = as_of or pd.concat([admitted, left]).max()
        _refuse_rows(grid, left < admitted, "the discharge comes before the admission")
        still_in |= left > end
        days = (left.mask(still_in, end) - admitted).dt.days.astype(float).where(admitted <= end)
    else:
        raise InputError(f"{grid.name} has dates of admission, but no column called discharged or days.")
    if "outcome" in columns:
        outcomes = columns["outcome"].map(_words)
        still_in |= outcomes.str.fullmatch(STILL_IN).astype(bool)
        # A date of discharge settles it. A length alone does not.
        if "days" in columns and "still_in" not in columns:
            unclear = ~still_in & ~outcomes.str.fullmatch(FINISHED).astype(bool) & days.notna()
            _refuse_rows(
                grid,
                unclear,
                "the outcome does not say whether the stay is over. Write discharged, died or still in",
            )
    if "still_in" in columns:
        flags = columns["still_in"].str.lower()
        still_in |= flags.isin(["1", "true", "yes", "y"])
        _refuse_rows(
            grid, ~still_in & ~flags.isin(["0", "false", "no", "n", ""]), "write still_in as yes or no"
        )
    kept = days.notna()
    if (~still_in[kept]).sum() < FEWEST_FINISHED or days[kept & ~still_in].nunique() < 3:
        raise InputError(
            f"{grid.name} has too few finished stays to fit: it needs {FEWEST_FINISHED}, "
            "of 3 different lengths."
        )
    return np.asarray(days[kept], float), still_in[kept].to_numpy(bool)


def _refuse_rows(grid: Grid, bad: pd.Series, problem: str) -> None:
    if bad.any():
        raise InputError(f"{grid.place(bad.idxmax())}: {problem}.")


def fit_stays(
    source: Source,
    options: ReadOptions,
    as_of: pd.Timestamp | None = None,
) -> pd.DataFrame:
    """One row for each family, best first by AIC, then the Kaplan-Meier estimate."""
    from scipy import optimize, stats

    days, still_in = read_stays(source, options, as_of)
    # A whole number of days stands for any stay that rounds to it.
    margin = 0.5 if not (days % 1).any() else 0.01
    (low, is_open), counts = np.unique(np.stack([days - margin, still_in]), axis=1, return_counts=True)
    high, low = np.where(is_open, np.inf, low + 2 * margin), np.maximum(low, 0)
    families = {
        "weibull": stats.weibull_min,
        "exponential": stats.expon,
        "log-logistic": stats.fisk,
        "lognormal": stats.lognorm,
        "gamma": stats.gamma,
    }
    rows = []
    for name, family in families.items():

        def misfit(logs: Floats, family: Any = family) -> float:
            *shape, scale = np.exp(logs)
            return float(
                -counts
                @ np.log(
                    np.maximum(
                        family.sf(low, *shape, scale=scale) - family.sf(high, *shape, scale=scale), 1e-300
                    )
                )
            )

        best = optimize.minimize(
            misfit,
            np.array([0.0] * (name != "exponential") + [np.log(days.mean() + 0.1)]),
            method="Nelder-Mead",
        )
        *shape, scale = np.exp(best.x)
        fitted: Any = family(*shape, scale=scale)
        rows.append((name, *fitted.ppf([0.5, 0.25, 0.75]), fitted.mean(), 2 * (best.fun + len(best.x))))
    columns = ["family", "median", "lower_quartile", "upper_quartile", "mean", "aic"]
    curve = stats.ecdf(stats.CensoredData.right_censored(days, still_in)).cdf
    quartiles = [
        next(iter(curve.quantiles[curve.probabilities >= share - 1e-12]), np.nan)
        for share in (0.5, 0.25, 0.75)
    ]
    table = pd.DataFrame(
        [*sorted(rows, key=lambda row: row[-1]), ("kaplan-meier", *quartiles, np.nan, np.nan)],
        columns=columns,
    )
    return table.assign(patients=len(days), still_in=int(still_in.sum()))
