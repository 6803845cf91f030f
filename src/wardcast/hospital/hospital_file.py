"""The short hospital file, which overrides a pathway's inputs."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wardcast.core.documents import Document
from wardcast.core.errors import InputError, log, quoted
from wardcast.core.files import File, file_of, open_document, path_of
from wardcast.counts.options import ReadOptions
from wardcast.hospital.inputs import check, resolve
from wardcast.hospital.pathway import Pathway, compile_pathway
from wardcast.hospital.stay_files import fit_stays
from wardcast.hospital.tables import Row, Tables, open_tables, standard_tables

FORMAT = 1
OWN_KEYS = ("name", "pathway", "scenarios", "uncertainty", "profiles")


@dataclass(frozen=True)
class Hospital:
    name: str
    pathway: Pathway
    files: list[Path]


def open_hospital(hospital: str | File | None, pathway: str | Path | None = None) -> Hospital:
    file = None if hospital is None else file_of(hospital)
    document = open_document(file, FORMAT) if file else {}
    if file and pathway is None and "pathway" in document:
        pathway = _beside(file, document["pathway"])
    tables = standard_tables() if pathway is None else open_tables(Path(pathway))
    files = [path for each in (file, pathway) if (path := path_of(each))]
    if file:
        tables = _Overrides(file, tables, files).applied(document)
    model = compile_pathway(tables)
    check(model, resolve(model, {}))
    return Hospital(str(document.get("name", files[0].stem if files else "Standard pathway")), model, files)


def _beside(file: File, name: object) -> Path:
    """An upload has no folder, and must not reach the files of the machine that serves it."""
    if not isinstance(file, Path):
        raise InputError(
            f"{file.name} refers to another file, {quoted(name)}, which only the command line can open. "
            "Remove that line."
        )
    return file.parent / str(name)


@dataclass(frozen=True)
class _Overrides:
    """A key's dotted path is the name of the condition that it sets."""

    file: File
    tables: Tables
    files: list[Path]

    def applied(self, document: Document) -> Tables:
        def part(key: str, kind: type) -> Any:
            found = document.get(key, kind())
            entries = found.values() if isinstance(found, dict) else found if isinstance(found, list) else ()
            if type(found) is not kind or not all(
                key == "uncertainty" or isinstance(each, dict) for each in entries
            ):
                form = {"scenarios": "[scenarios.NAME]", "profiles": "[[profiles]]"}.get(key, f"[{key}]")
                raise InputError(f"{self.file.name}: write {key} as {form} tables.")
            return found

        tables = self.tables.with_values(
            self._values({key: value for key, value in document.items() if key not in OWN_KEYS}, "")
        )
        scenarios = [
            Row(place, {"scenario": name, "name": key, "value": text})
            for name, changes in part("scenarios", dict).items()
            for key, (text, place) in self._values(changes, f"scenarios.{name}.").items()
        ]
        tables = tables.with_rows("scenarios", tables["scenarios"] + scenarios)
        if uncertain := self._values(part("uncertainty", dict), "uncertainty."):
            rows = [Row(place, {"name": key, "expression": text}) for key, (text, place) in uncertain.items()]
            tables = tables.with_rows(
                "uncertainty", [row for row in tables["uncertainty"] if row.name not in uncertain] + rows
            )
        if profiles := part("profiles", list):
            flat = [
                self._values({key: value for key, value in each.items() if key != "name"}, "profiles.")
                for each in profiles
            ]
            rows = [
                Row(
                    f"{self.file.name}, profiles.{number}",
                    {"name": str(each.get("name", number))} | {key: text for key, (text, _) in cells.items()},
                )
                for number, (each, cells) in enumerate(zip(profiles, flat, strict=True), 1)
            ]
            tables = tables.with_rows("profiles", rows)
        return tables

    def _values(self, table: Document, within: str, prefix: str = "") -> dict[str, tuple[str, str]]:
        values: dict[str, tuple[str, str]] = {}
        if "file" in table:
            table = self._fitted(table, within + prefix[:-1])
        elif ("median" in table) != ("quartiles" in table) and not within:
            raise InputError(f"{self.file.name}, {prefix[:-1]}: give both median and quartiles.")
        for key, value in table.items():
            name = f"{prefix}{key}".lower()
            place = f"{self.file.name}, {within}{name}"
            if isinstance(value, dict):
                values |= self._values(value, within, f"{name}.")
            elif key == "quartiles":
                if not (isinstance(value, list) and len(value) == 2):
                    raise InputError(f"{place}: give two numbers, such as [3, 12].")
                values |= {
                    prefix + end: (str(each), place)
                    for end, each in zip(("lower", "upper"), value, strict=True)
                }
            elif isinstance(value, list):
                if not value:
                    raise InputError(f"{place}: the list is empty. Give a number for each surge phase.")
                values[name] = (f"CHOOSE(MIN(phase, {len(value)}), {', '.join(map(str, value))})", place)
                if name.startswith("capacity."):
                    if (
                        not all(isinstance(each, int | float) and each >= 0 for each in value)
                        or sorted(value) != value
                    ):
                        raise InputError(
                            f"{place}: give the beds open in each phase, as numbers that do not fall."
                        )
                    values["phases"] = (str(len(value)), place)
            else:
                values[name] = (f'"{value}"' if name.endswith("family") else str(value), place)
        return values

    def _fitted(self, table: Document, name: str) -> Document:
        if unknown := table.keys() - {"file", "where", "family"}:
            raise InputError(
                f"{self.file.name}, {name}: "
                f"a stay from a file cannot also have {quoted(min(unknown))}. Remove it."
            )
        self.files.append(_beside(self.file, table["file"]))
        where = table.get("where", {})
        if not isinstance(where, dict):
            raise InputError(f"{self.file.name}, {name}.where: write it as {{ column = value }}.")
        fits = (
            fit_stays(self.files[-1], ReadOptions(where=where)).set_index("family").drop(index="kaplan-meier")
        )
        family = str(table.get("family", fits.index[0]))
        if family not in fits.index:
            raise InputError(f"{self.file.name}, {name}.family: choose from {', '.join(fits.index)}.")
        median, lower, upper = (
            float(fits[each][family]) for each in ("median", "lower_quartile", "upper_quartile")
        )
        log.info(
            "%s: fitted a %s stay, with median %.1f days (%.1f to %.1f).", name, family, median, lower, upper
        )
        return {"median": median, "quartiles": [lower, upper], "family": family}


def commented_template(pathway: Pathway) -> bytes:
    """Every input, commented out at its default, under its note."""
    tables, values = pathway.tables, resolve(pathway, {})
    sections: dict[str, list[str]] = {"": []}

    def shown(name: str) -> str:
        value = values[name]
        return f'"{value}"' if isinstance(value, str) else "0" if value != value else f"{float(value):g}"

    for row in tables["conditions"]:
        section, _, key = row.name.partition(".") if "." in row.name else ("", "", row.name)
        if not row["note"]:
            continue
        stay = row.name.removesuffix(".median")
        line = f"{key} = {shown(row.name)}"
        if stay != row.name:
            ends = ", ".join(shown(f"{stay}.{end}") for end in ("lower", "upper"))
            line = f"{key.removesuffix('.median')} = {{ median = {shown(row.name)}, quartiles = [{ends}] }}"
        sections.setdefault(section, []).extend(
            [*textwrap.wrap(row["note"], 100, initial_indent="## ", subsequent_indent="## "), f"# {line}"]
        )
    lines = [
        "## A hospital file for `wardcast flow`. Remove the # from each line that you want to change.",
        f"format = {FORMAT}",
        'name = "Our hospital"',
    ]
    for section, entries in sections.items():
        lines += ["", *([f"[{section}]"] if section else []), *entries]
    return "\n".join([*lines, ""]).encode()
