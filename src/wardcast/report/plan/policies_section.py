"""Fixed rules for starting and lifting a cut in transmission, side by side."""

import pandas as pd

from wardcast.core import words
from wardcast.report.charts import BLUE, GREY, VERMILION, Chart, Stroke
from wardcast.report.page import Section, Table

# Larger than a count's point, so that the two symbols can be told apart.
RULE_POINT_SIZE = 8
# The rest are in the folded table.
MOST_RULES_LISTED = 5


def policies_section(rules: pd.DataFrame, risk: float, last_date: pd.Timestamp) -> Section:
    """`rules` is the table of policies, whose first row is for never acting."""
    safe = rules[rules["meets_risk"]]
    frontier = rules[rules["frontier"]].sort_values("intervention_days")
    sentences = [
        "These are for a region that must fix a rule in advance, and cannot follow a new plan each morning. "
        "Each starts and lifts the cut at a number of the disease’s beds, as often as needed, until "
        f"{words.day(last_date)}. A start below today’s census means now. "
        "Deaths rest on the disease’s assumed share.",
        _best(safe, risk),
    ]
    chart = Chart(
        "Deaths against days under the cut, for each rule. The numbers follow.",
        "Deaths in hospital",
        "days under the cut",
        floor=None,
    )
    chart.line("Frontier", frontier.set_index("intervention_days")["deaths"], GREY, Stroke.DOT)
    groups = (
        ("Within the risk (●)", safe, BLUE, "circle"),
        ("Over the risk (×)", rules[~rules["meets_risk"]], VERMILION, "x"),
    )
    for name, rows, colour, symbol in groups:
        if len(rows):
            chart.points(name, rows.set_index("intervention_days")["deaths"], colour, symbol, RULE_POINT_SIZE)
    best_few = frontier[frontier["meets_risk"]][:MOST_RULES_LISTED]
    listed = pd.concat([rules[:1], rules[rules["cheapest"]], best_few]).drop_duplicates()
    return Section(
        "Fixed rules for starting and lifting", sentences, chart, [_listing(listed)], [_listing(rules)]
    )


def _best(safe: pd.DataFrame, risk: float) -> str:
    if safe.empty:
        return f"No rule keeps the chance of a breach within {100 * risk:g}%."
    if safe["cheapest"].any():
        return f"The cheapest rule within the risk is: {_rule(safe[safe['cheapest']].iloc[0]).lower()}."
    shortest = safe.sort_values("intervention_days", kind="stable").iloc[0]
    return f"The rule with the fewest days under the cut within the risk is: {_rule(shortest).lower()}."


def _rule(row: pd.Series) -> str:
    if pd.isna(row["start_at"]):
        return "Never act"
    return f"Start at {words.number(row['start_at'])}, lift at {row['lift_at']:,g}"


def _listing(rules: pd.DataFrame) -> Table:
    return Table.of_filled(
        [
            {
                "Rule": _rule(row),
                "Deaths": words.number(row["deaths"]),
                "Days under the cut": words.number(row["intervention_days"]),
                "Chance of a breach": words.chance(row["breach_probability"]),
                "Cost": "" if pd.isna(row["cost"]) else words.number(row["cost"]),
            }
            for _, row in rules.iterrows()
        ]
    )
