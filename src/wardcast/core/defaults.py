"""Defaults and limits that the fronts share. No numerical imports: `--help` reads this."""

SEED = 1
HORIZON_DAYS = 28
LONGEST_HORIZON_DAYS = 84
# The stochastic engines' step. Advice needs a finer one, since a threshold is sensitive to its bias.
STEP_DAYS = 0.25
ADVICE_STEP_DAYS = 0.025
RUNS = 1000
ADVICE_RUNS = 5000
EFFECT = (0.55, 0.70)
HUB_TARGET = "wk inc flu hosp"
DELAY_DAYS = 3
RISK = 0.05
DISEASE = "covid-19"
PORT = 8750
SETTINGS_FORMAT = 1
