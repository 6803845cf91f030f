"""Clean counts, and ways to save them again in each form that people keep."""

from pathlib import Path

import numpy as np
import pandas as pd
from simulated import hospital

MEASURES = ["admissions", "beds"]

CLEAN = "date,location,admissions,beds\n2021-01-12,01,5,1200\n2021-01-13,01,,1210\n2021-01-13,Zoë,0,3\n"

PATIENTS = """NHS number,Name,Site,Admission date,Discharge date,Outcome
111,Secret One,A,2021-03-01,2021-03-03,Home
222,Secret Two,A,2021-03-01,,
333,Secret Three,A,2021-03-02,2021-03-02,Died
"""


def clean(days=30, seed=0, names=("North", "South")):
    """A tidy table of simulated admissions and beds, with no gaps."""
    table = pd.concat(
        [hospital(20, days=days, location=name, seed=seed + ord(name[0])) for name in names],
        ignore_index=True,
    )
    return table[["date", "location", *MEASURES]].astype(dict.fromkeys(MEASURES, int))


def wide(table, measures):
    """With the locations across."""
    return table.assign(date=table["date"].dt.date).pivot(index="date", columns="location", values=measures)


def long(table):
    """With a row for each measure."""
    return table.melt(["date", "location"], var_name="Indicator", value_name="Value")


def halves(table, labels, total=None):
    """Each count split between two rows, labelled in a column `group`, and perhaps a third for the whole."""
    first = table.assign(**{name: table[name] // 3 for name in MEASURES})
    second = table.assign(**{name: table[name] - table[name] // 3 for name in MEASURES})
    parts = zip([first, second, table], [*labels, total], strict=True)
    return pd.concat([part.assign(group=label) for part, label in parts if label is not None])


def workbook(path, sheets):
    """Save each frame on its own sheet, under a title."""
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, startrow=2)
            book.sheets[name]["A1"] = "Weekly return"


def read(run, content, *options):
    """Run the command on a file with this content."""
    Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("read", "in.csv", *options)


FORMS = {
    "parquet": lambda table, path: table.to_parquet(path),
    "shuffled and upper case": lambda table, path: (
        table.sample(frac=1, random_state=0).rename(columns=str.upper).to_csv(path, index=False, sep="|")
    ),
    "long": lambda table, path: long(table).to_csv(path, index=False),
    "dates across": lambda table, path: (
        long(table).pivot(index=["location", "Indicator"], columns="date", values="Value").to_csv(path)
    ),
    "measures over places": lambda table, path: wide(table, MEASURES).to_csv(path),
    "places over measures": lambda table, path: workbook(
        path, {"Counts": wide(table, MEASURES).swaplevel(axis=1).sort_index(axis=1)}
    ),
    "a sheet for each measure": lambda table, path: workbook(
        path, {name.title(): wide(table, name) for name in MEASURES}
    ),
    "such sheets with dates across": lambda table, path: workbook(
        path, {name: wide(table, name).T for name in MEASURES}
    ),
    "a sheet for each place": lambda table, path: workbook(
        path, dict(iter(table.set_index("date").groupby("location")))
    ),
    "sexes with their total": lambda table, path: (
        halves(table, [1, 2], 0).rename(columns={"group": "sex"}).to_csv(path, index=False)
    ),
    "ages with no total": lambda table, path: (
        halves(table, ["0-17", "18+"]).rename(columns={"group": "Age group"}).to_csv(path, index=False)
    ),
    "adults and children": lambda table, path: (
        table.assign(**{"Child beds": 2, "Adult beds": table["beds"] - 2})
        .drop(columns="beds")
        .to_csv(path, index=False)
    ),
    "look-alikes": lambda table, path: table.assign(
        cumulative_admissions=1, admission_rate=0.5, total_beds=900, tests=5, deaths=1
    ).to_csv(path, index=False),
}


DISEASES = ["COVID-19", "Flu", "RSV"]


def whole_hospital(days=60):
    """Two sites' counts, as the reader should hold them: a column for each disease's measure, and totals."""
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [["North", "South"], pd.date_range("2024-11-01", periods=days)], names=["location", "date"]
    )
    means = {"all_patients": 500, "emergency_admissions": 70, "all_discharges": 85}
    for disease, beds in zip(DISEASES, (40, 25, 10), strict=True):
        means[f"admissions:{disease}"] = beds / 6
        means[f"beds:{disease}"] = beds
    table = pd.DataFrame({name: random.poisson(mean, len(index)) for name, mean in means.items()}, index)
    totals = {measure: table.filter(like=f"{measure}:").sum(axis=1) for measure in MEASURES}
    return table.assign(**totals).reset_index()


def disease_rows(table):
    """From `whole_hospital`, a row for each disease, with none of the hospital's own counts."""
    blocks = [
        table[["date", "location"]].assign(
            disease=disease, **{measure: table[f"{measure}:{disease}"] for measure in MEASURES}
        )
        for disease in DISEASES
    ]
    return pd.concat(blocks, ignore_index=True)


def hospital_rows(table):
    """From `whole_hospital`, only the hospital's own counts."""
    return table[["date", "location", "all_patients", "emergency_admissions", "all_discharges"]]


def by_disease(table):
    """From `whole_hospital`, each disease's rows, then the hospital's."""
    return pd.concat([disease_rows(table), hospital_rows(table)], ignore_index=True)


def side_by_side(table):
    """From `whole_hospital`, with headers such as "Flu beds"."""
    return table.drop(columns=MEASURES).rename(columns=lambda name: " ".join(name.split(":")[::-1]))
