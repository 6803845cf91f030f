"""The page and the printed answer of `flow`. Their parts are in `flow/`, since a plan shows some too."""

import pandas as pd

from wardcast.core import words
from wardcast.hospital.flows import Study
from wardcast.report.flow.answer import answer_for
from wardcast.report.flow.basis_sections import basis_sections
from wardcast.report.flow.result_sections import result_sections
from wardcast.report.flow.scenario_sections import scenario_sections, scenarios_table
from wardcast.report.page import Page

__all__ = ["answer_for", "flow_page", "scenarios_table"]


def flow_page(study: Study, census: pd.DataFrame) -> Page:
    """`census` is the reported counts to draw beside the runs, dates × outputs, and may be empty."""
    dates = study.base.paths.dates
    sections = [*result_sections(study, census), *scenario_sections(study), *basis_sections(study)]
    return Page(
        kind="Patient flow",
        title=study.name,
        subtitle=f"{words.day(dates[0])} to {words.day(dates[-1])}",
        content={"answer": answer_for(study), "sections": sections},
    )
