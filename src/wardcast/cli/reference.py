"""Writing the manual's tables of options from their declarations.

    python -m wardcast.cli.reference docs/reference/commands.md

In the page, a table stands between `<!-- options: NAME -->` and `<!-- end -->`. NAME is a command, or
`reading` for the options that say how to read counts, which the commands' own tables leave out.
"""

import re
import sys
from pathlib import Path

import click

from wardcast.cli.main import main
from wardcast.cli.options import DeclaredOption, default_in_words, meaning
from wardcast.settings.shared import READING

TABLE = re.compile(r"(<!-- options: (?P<name>\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
HEAD = ["| Option | Meaning | Allowed | Default |", "|---|---|---|---|"]
READING_OPTIONS = [*(each.option for each in READING.kind.parts.values()), "--reading"]


def with_fresh_tables(page: str) -> str:
    """The page's text, with each table as the declarations now give it."""
    return TABLE.sub(lambda found: f"{found[1]}\n{_table(found['name'])}\n\n{found[3]}", page)


def _table(name: str) -> str:
    wants_reading = name == "reading"
    command = main.commands["read" if wants_reading else name]
    options = [each for each in command.params if isinstance(each, click.Option)]
    rows = [_row(each) for each in options if (each.opts[0] in READING_OPTIONS) == wants_reading]
    return "\n".join([*HEAD, *rows])


def _row(option: click.Option) -> str:
    names = " / ".join([*option.opts, *option.secondary_opts])
    usage = f"`{names} {option.metavar}`" if option.metavar else f"`{names}`"
    # A bar would end the table's cell.
    usage = usage.replace("|", r"\|")
    if isinstance(option, DeclaredOption):
        declared = option.declared
        default = "required" if declared.is_required else default_in_words(declared)
        cells = [usage, meaning(declared), declared.kind.allowed(), default]
    else:
        cells = [usage, option.help or "", "", str(option.default)]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_text(with_fresh_tables(file.read_text("utf-8")), "utf-8", newline="\n")
