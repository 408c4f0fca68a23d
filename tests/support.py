"""What several test modules share."""

import json
from dataclasses import dataclass

from typer.testing import CliRunner

from gdpnet.cli import commands


@dataclass
class Finished:
    exit_code: int
    stdout: str
    stderr: str

    def json(self):
        return json.loads(self.stdout)


def run_cli(*arguments):
    """Run the command in this process. An exception that would be a traceback fails the test."""
    result = CliRunner().invoke(commands(), [str(argument) for argument in arguments], catch_exceptions=False)
    return Finished(result.exit_code, result.stdout, result.stderr)
