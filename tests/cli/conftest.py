import json
import shlex
import shutil
from dataclasses import dataclass
from fractions import Fraction

import pytest

from fairtargets import instances
from fairtargets.cli import main


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_float=Fraction)

    @property
    def refusal(self):
        """The one line of a run that was refused as bad input."""
        assert (self.code, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds the demo table. DEMO stands for it and its columns."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(instances.demo_path(), "scores.csv")

    def run(line):
        code = main(shlex.split(line.replace("DEMO", "scores.csv --skill score --capacity 10 --group school")))
        return Ran(code, *capsys.readouterr())

    return run
