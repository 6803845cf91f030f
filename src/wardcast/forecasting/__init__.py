"""From a tidy table to sample paths, and how good they are. Internal.

`forecaster` joins the parts: `preparation`, then `growth`, then `beds`. `evaluation` judges the result.
The equations are in docs/background/forecast.md. Docstrings name an array's axes with these words:

- steps: the days or the weeks of a history, oldest first. Admissions are a step's total. A census is the
  patients in a bed at a step's end. NaN is unknown.
- locations: those that share a calendar, and so learn from each other.
- origins: the steps that forecasts are made from. The last is the latest step. The others are past ones,
  whose errors are known.
- steps ahead: 1, 2, … steps after an origin.
- runs: sample paths.
"""
