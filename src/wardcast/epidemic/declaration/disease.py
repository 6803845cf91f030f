"""What is assumed of a disease, with the source of each number."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pydantic import Field

from wardcast.core.documents import Strict, validated
from wardcast.core.errors import InputError, quoted, suggestion
from wardcast.core.files import open_document
from wardcast.epidemic.declaration.scenario import Scenario, built_in

FORMAT = 1
ALIASES = {"covid": "covid-19", "covid19": "covid-19", "flu": "influenza"}


class Numbers(Strict):
    incubation_days: float = Field(ge=0.5, le=30)
    infectious_days: float = Field(ge=0.5, le=30)
    days_to_admission: float = Field(ge=0.5, le=30)
    admitted_share: float = Field(ge=0.0001, le=0.9)
    hospital_days: float = Field(ge=1, le=45)
    hospital_death_share: float = Field(ge=0, le=1)


@dataclass(frozen=True)
class Disease:
    name: str
    numbers: Numbers
    sources: dict[str, str]
    path: Path | None = None

    def scenario(self, population: int, start: date, **keys: object) -> Scenario:
        """SEIR-D with this disease's numbers."""
        numbers = self.numbers
        parameters = {
            "incubation_days": numbers.incubation_days,
            # Real infectious periods are less spread than exponential ones, so infections come sooner. This
            # stage has the generation time of a gamma period with shape 2.
            "mild_days": 0.75 * numbers.infectious_days,
            "severe_days": numbers.days_to_admission,
            "mild_share": 1 - numbers.admitted_share,
            "hospital_days": numbers.hospital_days,
            "hospital_death_share": numbers.hospital_death_share,
            "community_death_share": 0,
        }
        document = {
            "model": "seird",
            "population": population,
            "start_date": start,
            "r0": 1,
            "parameters": parameters,
        }
        return Scenario(self.name, document | {"start": {"susceptible": 0}} | keys)


def open_disease(source: str | Path) -> Disease:
    """A preset by name, or a TOML file that overrides the numbers of the preset it is `based_on`."""
    path = Path(source) if Path(source).suffix == ".toml" else None
    own = open_document(path, FORMAT) if path else {}
    wanted, presets = str(own.pop("based_on", "covid-19") if path else source).lower(), built_in("diseases")
    if (key := ALIASES.get(wanted, wanted)) not in presets:
        raise InputError(
            f"--disease: {quoted(wanted)} is no preset and no .toml file. {suggestion(wanted, presets)}"
        )
    preset = {name: entry for name, entry in presets[key].items() if name != "name"}
    name = str(own.pop("name", presets[key]["name"]))
    numbers = validated(
        Numbers, {name: entry["value"] for name, entry in preset.items()} | own, path.name if path else key
    )
    return Disease(
        name,
        numbers,
        {name: "your file" if name in own else entry["source"] for name, entry in preset.items()},
        path,
    )
