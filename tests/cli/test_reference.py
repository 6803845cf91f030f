"""The manual's tables of options are those that the declarations give."""

from pathlib import Path

from wardcast.cli.main import main
from wardcast.cli.reference import TABLE, with_fresh_tables

PAGE = (Path(__file__).parents[2] / "docs/reference/commands.md").read_text("utf-8")


def test_the_tables_are_up_to_date():
    remedy = "Run: python -m wardcast.cli.reference docs/reference/commands.md"
    assert with_fresh_tables(PAGE) == PAGE, remedy


def test_every_command_has_a_table():
    assert {table["name"] for table in TABLE.finditer(PAGE)} == {*main.commands, "reading"}
