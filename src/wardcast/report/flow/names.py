"""A pathway's outputs and inputs, as pages name them."""

# The places that lead the answer and the charts, where a pathway has them.
MAIN_PLACES = ("ward", "critical_care")


def title_of(name: str) -> str:
    """As in "Factors ward stay" for factors.ward_stay."""
    return name.replace("_", " ").replace(".", " ").capitalize()
