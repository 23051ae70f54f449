import sys

import pytest
from data.tables import read_file

from commdyn.cli.main import main
from commdyn.errors import CommdynError


@pytest.fixture
def read(tmp_path):
    """Write a frame, text or bytes as counts.csv, and read it with these settings."""
    return lambda content, name="counts.csv", **settings: read_file(tmp_path / name, content, **settings)


@pytest.fixture
def refusal(read):
    """The same, for content that must be refused: gives the message."""

    def attempt(content, **settings):
        with pytest.raises(CommdynError) as caught:
            read(content, **settings)
        return str(caught.value)

    return attempt


@pytest.fixture
def commdyn(tmp_path, monkeypatch, capsys):
    """Run the command line in an empty folder: gives the exit code, the output and the errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["commdyn", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
