"""What a hub accepts for one target, from its hub-config/tasks.json."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wardcast.core import defaults
from wardcast.core.errors import InputError, listed, quoted
from wardcast.core.files import File, read_text

OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")
# A hub may ask for fewer of these than we forecast. Any other value that it does not list is a fault.
TRIMMED_TASK_IDS = ("horizon",)


@dataclass(frozen=True)
class HubTask:
    """Values are held as they are written in a CSV file.

    allowed: by task id, such as "location", the values that may be given.
    required: those that must be.
    quantiles: the levels that may be given, and `required_quantiles` those that must be.
    samples: the fewest and the most, which are 0 if it takes none.
    """

    file: str
    allowed: dict[str, set[str]]
    required: dict[str, set[str]]
    quantiles: set[str]
    required_quantiles: set[str]
    samples: tuple[int, int]

    @classmethod
    def load(cls, file: File, target: str, reference_date: pd.Timestamp) -> "HubTask":
        """The task that has this target, in the round that has this date."""
        text = read_text(file)
        try:
            tasks = [cls._of(file.name, task) for task in _model_tasks(json.loads(text), target)]
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{file.name} is not a hub's tasks.json. It is in the hub's folder hub-config.",
                setting="tasks",
            ) from error
        if not tasks:
            raise InputError(
                f"{file.name} has no target {quoted(target)}. Name the hub's with --hub-target.",
                setting="hub_target",
            )
        day = f"{reference_date:%Y-%m-%d}"
        return next((task for task in tasks if day in task.allowed.get("reference_date", ())), tasks[-1])

    @classmethod
    def _of(cls, file: str, task: dict[str, Any]) -> "HubTask":
        ids = {name: values for name, values in task["task_ids"].items() if _listed(values)}
        levels = task["output_type"].get("quantile", {}).get("output_type_id", {})
        counts = task["output_type"].get("sample", {}).get("output_type_id_params", {})
        return cls(
            file=file,
            allowed={name: _listed(values) for name, values in ids.items()},
            required={name: _texts(values.get("required")) for name, values in ids.items()},
            quantiles=_listed(levels),
            required_quantiles=_texts(levels.get("required")),
            samples=(int(counts.get("min_samples_per_task", 0)), int(counts.get("max_samples_per_task", 0))),
        )

    def sample_count(self, wanted: int) -> int:
        """The nearest to `wanted` that the hub takes."""
        fewest, most = self.samples
        if fewest > defaults.FORECAST_RUNS:
            raise self._refusal(
                f"asks for {fewest:,} samples, and a forecast has {defaults.FORECAST_RUNS:,}."
            )
        return min(max(wanted, fewest), most)

    def conforming(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Without the horizons and levels that the hub does not take. Any other mismatch is refused."""
        task_ids = [name for name in rows.columns if name not in OUTPUT_COLUMNS]
        if set(task_ids) != self.allowed.keys():
            raise self._refusal(f"has the task ids {listed(self.allowed)}, and we write {listed(task_ids)}.")
        is_quantile = rows["output_type"] == "quantile"
        if missing := self.required_quantiles - set(rows["output_type_id"][is_quantile]):
            raise self._refusal(f"requires the quantiles {listed(sorted(missing))}, which we do not write.")
        is_kept = ~is_quantile | rows["output_type_id"].isin(self.quantiles)
        for name in TRIMMED_TASK_IDS:
            is_kept &= rows[name].astype(str).isin(self.allowed[name])
        rows = rows[is_kept].reset_index(drop=True)
        if rows.empty:
            raise self._refusal("takes no quantiles or samples for horizons 0 to 3.")

        for name in task_ids:
            written = set(rows[name].drop_duplicates().astype(str))
            if unknown := written - self.allowed[name]:
                raise self._refusal(f"has no {name} {listed(sorted(unknown))}. Check the counts and --as-of.")
            if missing := self.required[name] - written:
                raise self._refusal(
                    f"requires the {name} {listed(sorted(missing))}, for which there is no forecast."
                )
        return rows

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{self.file} {problem}", setting="tasks")


def _model_tasks(config: dict[str, Any], target: str) -> Iterator[dict[str, Any]]:
    for each_round in config["rounds"]:
        for task in each_round["model_tasks"]:
            if target in _listed(task["task_ids"].get("target", {})):
                yield task


def _listed(values: dict[str, Any]) -> set[str]:
    return _texts(values.get("required")) | _texts(values.get("optional"))


def _texts(values: list[Any] | None) -> set[str]:
    return {value if isinstance(value, str) else f"{value:g}" for value in values or ()}
