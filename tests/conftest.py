import itertools
import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import ifrs17
from ifrs17.cli import main
from ifrs17.examples.draft import Draft
from ifrs17.examples.writing import write

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """Published data that may not be copied into this repository."""
    folder = Path(os.environ.get("IFRS17_PUBLIC_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data is not on this machine")
    return folder


@pytest.fixture
def make_book(tmp_path):
    numbers = itertools.count()

    def make(files):
        folder = tmp_path / f"book{next(numbers)}"
        write(folder, files.files() if isinstance(files, Draft) else files)
        return ifrs17.Book(folder)

    return make


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and returns its exit status, output and error output."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The closed demo, shared by every test process. Copy its folder to change it."""
    from ifrs17.examples.demo import write_demo

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "shared-demo"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "book.duckdb").exists():
            write_demo(folder)
            ifrs17.Book(folder).close()
    return ifrs17.Book(folder)
