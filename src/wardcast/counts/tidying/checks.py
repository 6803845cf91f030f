"""Whether the tidy table's numbers behave like what they were taken for, whoever chose the columns.

A plain conflict is asked about, unless the header leaves no room for another meaning. The rest are doubts.
--trust settles both.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from wardcast.core.errors import listed, quoted
from wardcast.core.measures import FORECAST_MEASURES, label, measure_and_disease, of_disease
from wardcast.counts.layouts.candidates import as_measure, columns_for
from wardcast.counts.layouts.layout import Layout
from wardcast.counts.layouts.sampling import Sampler
from wardcast.counts.meaning.behaviour import Kind, Sample, kind_of, possible_kinds
from wardcast.counts.meaning.header_sense import STOCK_OR_FLOW, measures_named, why_no_count
from wardcast.counts.meaning.header_words import Role, header_words
from wardcast.counts.meaning.publishers import publishers_of
from wardcast.counts.meaning.recognition import known_outright
from wardcast.counts.options import ReadOptions
from wardcast.counts.questions import Candidate, Point, Question, UnsettledError, joined
from wardcast.counts.table import Doubt
from wardcast.counts.text.dates import DAYS_IN_WEEK

CHECKED = (*FORECAST_MEASURES, "all_patients")
# Beds ÷ daily admissions is the mean stay. Real series lie well within these, even as a wave turns.
SHORTEST_STAY_DAYS = 1.3
LONGEST_STAY_DAYS = 60
# On weekly rows, a daily mean taken for the week's total makes any usual stay longer than this.
LONGEST_STAY_ON_WEEKLY_ROWS_DAYS = 32
FEWEST_ROWS_FOR_A_STAY = 14
FEWEST_BEDS_FOR_A_STAY = 10
# Critical care is above all beds on a few days by mistake. It is on more, if beds leave it out.
MOST_SHARE_WITH_CRITICAL_ABOVE = 0.1
FEWEST_ROWS_COMPARED = 7
# Hospitals do run over capacity, but not by this much on most days.
MOST_USUAL_OCCUPANCY = 2
MOST_LOCATIONS_NAMED = 3
# A few weeks of a badly reported census can scatter as a flow does, so a plain header outweighs so few.
FEWEST_COUNTS_AGAINST_A_HEADER = 50


def sample_of(table: pd.DataFrame, name: str) -> Sample:
    """Of a tidy column, from each date's newest vintage. The table's locations are categories."""
    days = table["date"].to_numpy("datetime64[D]").astype(np.int64)
    return Sample.of(days, table["location"].cat.codes.to_numpy(), table[name].to_numpy())


def check_meanings(table: pd.DataFrame, layout: Layout, options: ReadOptions) -> list[Doubt]:
    """The doubts. If anything must be asked, all of that is raised together instead."""
    # We counted a patient list ourselves.
    if layout.table.is_from_patient_list:
        return []
    checker = _Checker(table, layout, options)
    doubts = list(checker.doubts())
    if checker.points:
        measure = measure_and_disease(str(checker.points[0].measure))[0]
        raise UnsettledError(Question(layout.name, checker.points), f"column.{measure}")
    return doubts


class _Checker:
    """Each check yields its doubts, and adds what must be asked to `points`."""

    def __init__(self, table: pd.DataFrame, layout: Layout, options: ReadOptions) -> None:
        self.table = table
        self.layout = layout
        self.options = options
        self.points: list[Point] = []
        self.sample_of = cache(partial(sample_of, table))
        columns = layout.columns
        self.sampler = Sampler(layout.table, columns["date"][0], columns.get("location", []), options)

    def doubts(self) -> Iterator[Doubt]:
        """Run every check. A column that fails one is spared the rest."""
        failed = set()
        for name in self.layout.measures:
            if self._is_checked(name):
                for doubt in self._of_words(name) or self._of_kind(name):
                    failed.add(name)
                    yield doubt
        failed.update(str(point.measure) for point in self.points)

        for disease in (None, *self.layout.assignment.diseases):
            admissions, beds, critical = (of_disease(measure, disease) for measure in FORECAST_MEASURES)
            sound = {name for name in (admissions, beds, critical) if self._is_checked(name)} - failed
            if {admissions, beds} <= sound:
                yield from self._of_stay(admissions, beds)
            if {critical, beds} <= sound and disease is None and "all_patients" not in self.table:
                yield from self._of_critical_care()
        census = "all_patients" if "all_patients" in self.table else "beds"
        if self._is_checked(census) and "capacity" in self.table and census not in failed:
            yield from self._of_capacity(census)

    def _is_checked(self, name: str) -> bool:
        measure = measure_and_disease(name)[0]
        is_own = name in self.layout.columns and not self.layout.assignment.parts_of(name)
        return is_own and measure in CHECKED and measure not in self.options.trust

    def _is_plainly_headed(self, name: str) -> bool:
        """Whether its header can mean nothing else."""
        measure = measure_and_disease(name)[0]
        headers = self.layout.headers_of(name)
        outright = known_outright(headers)
        return all(
            measures_named(header) == (measure,)
            or (position in outright and measures_named(header) != STOCK_OR_FLOW)
            for position, header in enumerate(headers)
        )

    def _doubt(self, name: str, problem: str, remedy: str = "", locations: list[str] | None = None) -> Doubt:
        remedy = remedy or "If that is wrong, name the right column with --column."
        trust = f"If it is right, give --trust {measure_and_disease(name)[0]}."
        return Doubt(name, f"{problem} {remedy} {trust}", None if locations is None else tuple(locations))

    def _of_words(self, name: str) -> list[Doubt]:
        for header in self.layout.headers_of(name):
            what = why_no_count(header)
            if measure_and_disease(name)[0] != "admissions" and header_words(header).has(Role.CUMULATIVE):
                what = "a running total"
            if what:
                problem = f"{quoted(header)} was read as {label(name)}, but its header speaks of {what}."
                return [self._doubt(name, problem)]
        return []

    def _of_kind(self, name: str) -> list[Doubt]:
        measure = measure_and_disease(name)[0]
        sample = self.sample_of(name)
        kinds = possible_kinds(sample)
        if (Kind.FLOW if measure == "admissions" else Kind.CENSUS) in kinds:
            return self._of_vague_header(name, kinds, sample)
        kind = kind_of(sample) or Kind.CENSUS
        problem = f"{self.layout.title(name)} reads as {label(name)}, but its numbers {kind.value}."
        if measure == "admissions":
            return self._of_admissions(name, kind, sample, problem)

        # Units with short stays scatter, and any census may be reported as a weekly mean.
        is_excused = measure != "beds" or self._has_usual_stay(name)
        if kind is Kind.ROLLING_TOTAL and self._is_plainly_headed(name):
            return []
        if self._is_plainly_headed(name):
            has_critical_care = of_disease("critical_care_beds", measure_and_disease(name)[1]) in self.table
            is_excused |= (
                has_critical_care or int(np.count_nonzero(sample.values > 0)) < FEWEST_COUNTS_AGAINST_A_HEADER
            )
        if kind is not Kind.RUNNING_TOTAL and is_excused:
            return []
        is_chosen = name in self.options.columns
        if self._is_plainly_headed(name) or (is_chosen and kind is not Kind.RUNNING_TOTAL):
            return [self._doubt(name, problem)]
        self._ask(name, f"{problem} Which is right?", self._other_meanings(name), sample)
        return []

    def _of_vague_header(self, name: str, kinds: frozenset[Kind], sample: Sample) -> list[Doubt]:
        """A header such as "hospitalized" is said of either. Smooth numbers or other columns settle it."""
        measure, disease = measure_and_disease(name)
        beds = of_disease("beds", disease)
        is_vague = all(measures_named(header) == STOCK_OR_FLOW for header in self.layout.headers_of(name))
        is_named = name in self.options.columns or bool(publishers_of(self.layout.table.headers))
        has_others = any(
            of_disease(other, disease) in self.table for other in FORECAST_MEASURES if other != measure
        )
        if not is_vague or is_named or has_others or kinds == {Kind.CENSUS}:
            return []
        problem = f"{self.layout.title(name)} could count the patients in beds or new admissions"
        if name == beds:
            header = self.layout.headers_of(name)[0]
            choice = quoted(f"{of_disease('admissions', disease)}={header}")
            remedy = f"It was read as beds. If it is admissions, give --column {choice}."
            return [self._doubt(name, f"{problem}, and its numbers do not show which.", remedy)]
        if measure == "admissions":
            moved = as_measure(beds, self.sampler, *self.layout.columns[name])
            candidates = [
                Candidate("new admissions", {"trust": [measure]}, sample.shown()),
                Candidate("patients in beds", joined([moved.answer, {"trust": ["beds"]}])),
            ]
            self.points.append(Point(f"{problem}. Which is it?", candidates, name))
        return []

    def _of_admissions(self, name: str, kind: Kind, sample: Sample, problem: str) -> list[Doubt]:
        beds = of_disease("beds", measure_and_disease(name)[1])
        # Smoothed admissions have a rolling total's signature, and the right size.
        is_mean = any(header_words(header).has(Role.AVERAGE) for header in self.layout.headers_of(name))
        if is_mean or sample.has_fractions or (kind is not Kind.RUNNING_TOTAL and self._has_usual_stay(beds)):
            return []
        if kind is Kind.RUNNING_TOTAL:
            if self.options.running_totals:
                return []
            return [self._doubt(name, problem, "If they are one, give --running-total admissions.")]
        if kind is Kind.CENSUS:
            remedy = "If they are, give --column beds=HEADER; if 7-day totals, --rolling-total admissions."
            return [self._doubt(name, problem, remedy)]
        weeks = Candidate("each is a week's total", {"rolling_total": ["admissions"]}, sample.shown())
        self._ask(name, f"{problem} Which is right?", [weeks], sample)
        return []

    def _other_meanings(self, name: str) -> list[Candidate]:
        """Other columns that could be this census, then this column as admissions."""
        measure, disease = measure_and_disease(name)
        columns = self.layout.columns
        headers = self.layout.table.headers
        candidates = [
            as_measure(name, self.sampler, position)
            for position in columns_for(measure, self.sampler, columns[name])
            if measure in measures_named(headers[position])
            and not header_words(headers[position]).has(Role.AVERAGE)
        ]
        left_out = {"column": {name: ""}}
        admissions = of_disease("admissions", disease)
        if measure == "beds" and admissions not in columns:
            moved = as_measure(admissions, self.sampler, *columns[name])
            candidates.append(
                Candidate(f"admissions are {moved.label}", joined([left_out, moved.answer]), moved.values)
            )
        elif len(self.layout.measures) > 1:
            candidates.append(Candidate("leave it out", left_out))
        return candidates

    def _ask(self, name: str, text: str, candidates: list[Candidate], sample: Sample) -> None:
        trusted = {"trust": [measure_and_disease(name)[0]]}
        as_read = Candidate(
            f"{self.layout.title(name)} is {label(name)}, as it stands", trusted, sample.shown()
        )
        self.points.append(Point(text, [*candidates, as_read], name))

    def _stays(self, admissions: str, beds: str) -> tuple[np.ndarray, int]:
        """By location code, the mean stay in days or NaN; and the days in a row of admissions."""
        step_days = self.sample_of(admissions).step_days
        admitted = self.table[admissions].to_numpy()
        present = self.table[beds].to_numpy()
        is_known = ~np.isnan(admitted + present)
        locations = self.table["location"].cat
        codes = locations.codes.to_numpy()[is_known].astype(np.intp)
        rows = np.bincount(codes, minlength=len(locations.categories))
        bed_days = np.bincount(codes, present[is_known], len(rows)) * step_days
        stays = bed_days / np.maximum(np.bincount(codes, admitted[is_known], len(rows)), 1)
        is_judged = (rows * step_days >= FEWEST_ROWS_FOR_A_STAY) & (
            bed_days >= FEWEST_BEDS_FOR_A_STAY * rows * step_days
        )
        return np.where(is_judged, stays, np.nan), step_days

    def _has_usual_stay(self, beds: str) -> bool:
        admissions = of_disease("admissions", measure_and_disease(beds)[1])
        if admissions not in self.table or beds not in self.table:
            return False
        stays, _ = self._stays(admissions, beds)
        judged = stays[~np.isnan(stays)]
        return bool(len(judged) and 2 * SHORTEST_STAY_DAYS < np.median(judged) < LONGEST_STAY_DAYS)

    def _of_stay(self, admissions: str, beds: str) -> Iterator[Doubt]:
        stays, step_days = self._stays(admissions, beds)
        is_weekly = step_days == DAYS_IN_WEEK
        longest = LONGEST_STAY_ON_WEEKLY_ROWS_DAYS if is_weekly else LONGEST_STAY_DAYS
        if_long = "If each row holds a week's daily mean, give --daily-mean admissions." if is_weekly else ""
        if_short = "" if is_weekly else "If the admissions are 7-day totals, give --rolling-total admissions."
        for remedy, is_odd in ((if_long, stays > longest), (if_short, stays < SHORTEST_STAY_DAYS)):
            if not is_odd.any():
                continue
            names = [str(name) for name in self.table["location"].cat.categories[is_odd]]
            where = f" at {listed(names, MOST_LOCATIONS_NAMED)}" if "location" in self.layout.columns else ""
            problem = (
                f"{self.layout.title(admissions)} and {self.layout.title(beds)} do not fit together as "
                f"admissions and beds{where}: they imply a mean stay of {np.median(stays[is_odd]):,.1f} days."
            )
            yield self._doubt(admissions, problem, remedy, names)

    def _of_critical_care(self) -> Iterator[Doubt]:
        name = "critical_care_beds"
        excess = (self.table[name] - self.table["beds"]).dropna()
        share = (excess > 0).mean()
        if len(excess) < FEWEST_ROWS_COMPARED or share <= MOST_SHARE_WITH_CRITICAL_ABOVE:
            return
        problem = (
            f"{self.layout.title(name)} is above {self.layout.title('beds')} on {share:.0%} of rows, "
            "but beds include critical care."
        )
        columns = self.layout.columns
        added = as_measure("beds", self.sampler, *columns["beds"], *columns[name])
        if self._is_plainly_headed(name) and self._is_plainly_headed("beds"):
            choice = quoted(f"beds={added.answer['column']['beds']}")
            remedy = f"If they are the wards' alone, give --column {choice}."
            yield self._doubt(name, problem, remedy)
            return
        others = [
            as_measure(name, self.sampler, each) for each in columns_for(name, self.sampler, columns[name])
        ]
        sum_of_both = Candidate(f"beds are {added.label}", added.answer, added.values)
        left_out = Candidate("leave critical care out", {"column": {name: ""}})
        # Wards hold more patients than critical care on most days.
        is_ward = share < 1 / 2
        candidates = [sum_of_both, *others, left_out] if is_ward else [*others, left_out, sum_of_both]
        self._ask(name, f"{problem} Which is right?", candidates, self.sample_of(name))

    def _of_capacity(self, census: str) -> Iterator[Doubt]:
        rows = self.table[[census, "capacity"]].dropna()
        is_far_above = rows[census] > MOST_USUAL_OCCUPANCY * rows["capacity"]
        if len(rows) >= FEWEST_ROWS_COMPARED and is_far_above.mean() > 1 / 2:
            problem = (
                f"{self.layout.title(census)} is over {MOST_USUAL_OCCUPANCY} times "
                f"{self.layout.title('capacity')} "
                f"on most rows, so they may not be {label(census)} and their capacity."
            )
            yield self._doubt(census, problem)
