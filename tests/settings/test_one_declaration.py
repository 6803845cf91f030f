"""A setting that is declared, and written nowhere else, reaches every front."""

import inspect
import io
import zipfile
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from wardcast.api.signatures import public
from wardcast.cli.options import command
from wardcast.core.declaring import InForm, from_keys, setting
from wardcast.core.errors import InputError
from wardcast.core.kinds import Share
from wardcast.settings.planning import STAYS, PlanSettings
from wardcast.web.downloads import settings_bundle
from wardcast.web.forms import Form
from wardcast.web.uploads import Uploads


class WithTrial(PlanSettings):
    closed_share: float = setting(
        Share("SHARE", 0, 0.5), "Beds that are closed.", default=0.1, form=InForm("Closed", STAYS)
    )


@command(WithTrial, takes_settings_file=True)
def show(settings):
    click.echo(settings.closed_share)


def printed(*words):
    return CliRunner().invoke(show, ["counts.csv", *words], catch_exceptions=False).output


def test_it_is_a_keyword():
    function = public(WithTrial)(lambda settings: settings.closed_share)
    assert inspect.signature(function).parameters["closed_share"].default == 0.1
    assert function(counts="counts.csv", closed_share=0.2) == 0.2
    with pytest.raises(InputError, match="--closed-share must be a share from 0 to"):
        function("counts.csv", closed_share=0.6)


def test_it_is_an_option():
    assert "Beds that are closed. [default: 0.1]" in printed("--help")
    assert [printed(), printed("--closed-share", "0.2")] == ["0.1\n", "0.2\n"]


def test_it_is_a_field_whose_value_goes_through_a_settings_file(tmp_path):
    form = Form.of(WithTrial)
    field = form.groups()[STAYS][-1]
    assert (field.label, field.default, field.form.hint) == ("Closed (%)", "10", "Beds that are closed.")

    values = {"counts": Path("counts.csv")} | form.values({"closed_share": "25"}, Uploads())
    assert from_keys(WithTrial, values).closed_share == 0.25
    zipfile.ZipFile(io.BytesIO(settings_bundle("show", WithTrial, values).content)).extractall(tmp_path)
    assert printed("--settings", str(tmp_path / "settings.toml")) == "0.25\n"
