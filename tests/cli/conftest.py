"""Small campaigns, and the command that runs them: in this process where that will do, else as a real process."""

import json
import os
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest

from madingley_py import cli
from madingley_py.campaign import open_results

SMALL = {
    "seed": 7,
    "sites": ["tropical_forest", "grass_shrub"],
    "replicates": 2,
    "burn_in_years": 4,
    "years": 3,
    "harvest": {"rates": [0.0, 0.3, 0.6]},
    "output": {"bins_every": 2},
    "parameters": {"max_cohorts": 90},
}
PATIENCE_SECONDS = 120


def as_toml(value):
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(key)} = {as_toml(item)}" for key, item in value.items() if item is not None)
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def write_campaign(folder, keys):
    path = folder / "study.toml"
    path.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in keys.items() if value is not None), "utf-8")
    return path


def load(path):
    with open_results(path) as results:
        return results.load()


class Ended(NamedTuple):
    status: int
    out: str
    err: str


class Started:
    """The command as a real process, with a mark in its environment by which all its offspring can be found."""

    def __init__(self, arguments, ranks=None, env=None, prelude=None):
        self.mark = uuid.uuid4().hex
        launcher = [Path(sys.executable).with_name("mpiexec"), "-n", ranks] if ranks else []
        program = ["-m", "madingley_py"]
        if prelude:
            program = ["-c", f"{prelude}\nfrom madingley_py import cli\nraise SystemExit(cli.main())"]
        self.process = subprocess.Popen(
            list(map(str, [*launcher, sys.executable, *program, *arguments])),
            env={**os.environ, **(env or {}), "MADINGLEY_TEST_MARK": self.mark},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def family(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("MADINGLEY_TEST_MARK") == self.mark:
                    found.append(process)
        return found

    def workers(self):
        return [process for process in self.family() if "--multiprocessing-fork" in process.cmdline()]

    def rank(self, number):
        return next(process for process in self.family() if process.environ().get("PMI_RANK") == str(number))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert self.process.poll() is None, self.process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def end(self):
        """Wait for the command, and check that it leaves no process behind."""
        out, err = self.process.communicate(timeout=PATIENCE_SECONDS)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.family():
            assert time.monotonic() < deadline, f"orphans: {self.family()}"
            time.sleep(0.05)
        return Ended(self.process.returncode, out, err)


@pytest.fixture
def start():
    started = []

    def start(*arguments, **options):
        started.append(Started(arguments, **options))
        return started[-1]

    yield start
    for command in started:
        for process in command.family():
            with suppress(psutil.Error):
                process.kill()


@pytest.fixture
def madingley(capsys):
    def madingley(*arguments):
        capsys.readouterr()
        status = cli.main(list(map(str, arguments)))
        return Ended(status, *capsys.readouterr())

    return madingley


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def arguments(tmp_path, out):
    """The arguments that run the small campaign with some keys changed."""

    def arguments(*flags, into=out, **changes):
        path = write_campaign(tmp_path, {**SMALL, **changes})
        return ["run", path, "--out", into, "--no-report", *flags]

    return arguments


@pytest.fixture
def run(madingley, arguments):
    return lambda *flags, **changes: madingley(*arguments("--workers", 1, *flags, **changes))


@pytest.fixture
def results(out):
    return lambda path=out: load(path)


@pytest.fixture
def contents():
    """Every file under a folder with its bytes and its time, to show that nothing changed."""
    return lambda folder: {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture(scope="session")
def campaign_file():
    return lambda folder, changes: write_campaign(folder, {**SMALL, **changes})


@pytest.fixture(scope="session")
def small_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    arguments = ["run", write_campaign(folder, SMALL), "--out", folder / "out", "--workers", 1, "--no-report"]
    assert cli.main(list(map(str, arguments))) == 0
    return folder / "out"


@pytest.fixture(scope="session")
def unbroken(small_folder):
    """The small campaign's results from one worker."""
    return load(small_folder)


@pytest.fixture
def finished(small_folder, out):
    """`out`, holding the finished small campaign."""
    return shutil.copytree(small_folder, out)
