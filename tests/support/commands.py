"""Run `mpoi` in this process."""

import json

from typer.testing import CliRunner

from mpoi_lp.cli import app


def mpoi(*arguments, typed=None):
    """The result has .exit_code, .stdout and .stderr. An exception that would be a traceback is raised."""
    return CliRunner().invoke(app, [str(each) for each in arguments], input=typed, catch_exceptions=False)


def mpoi_json(*arguments):
    result = mpoi(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=_refuse)


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")
