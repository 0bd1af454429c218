import json
from typing import NamedTuple

import pytest

from reliability_py.cli import main


def _refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_refuse_constant)

    @property
    def error(self):
        assert (self.status > 0, self.out, self.err.count("\n")) == (True, "", 1), self
        assert self.err.startswith("reliability-py: error: ")
        return self.err


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The command line, in an empty folder. `text` is first saved there as data.txt."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, text=None):
        if text is not None:
            (tmp_path / "data.txt").write_text(text, encoding="utf-8")
        return Run(main(list(arguments)), *capsys.readouterr())

    return run
