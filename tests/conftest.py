import importlib.util
import os
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

# Tests run side by side and with more threads than cores, where spinning threads only hinder.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

# A shell starts background jobs deaf to Ctrl-C, and their children would be too.
signal.signal(signal.SIGINT, signal.default_int_handler)

# `make sanitize` swaps in its own build of the core.
if core := os.environ.get("GRAPHSIEVE_TEST_CORE"):
    spec = importlib.util.spec_from_file_location("graphsieve.engine._core", core)
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])

from graphsieve.engine import _core  # noqa: E402
from graphsieve.engine.operators import search  # noqa: E402


def pytest_collection_modifyitems(items):
    """Under the sanitizers, which are slow, one seed of each test is enough."""
    if core:
        items[:] = [
            item
            for item in items
            if not getattr(item, "callspec", None) or not item.callspec.params.get("seed")
        ]


settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def corpus():
    """Outside data with known answers, which is kept out of the repository."""
    folder = Path(os.environ.get("GRAPHSIEVE_CORPUS", ROOT.parent / "shared" / "corpus"))
    if not (folder / "cases.jsonl").exists():
        absent = pytest.fail if os.environ.get("CI") else pytest.skip
        absent(f"no corpus at {folder}; set GRAPHSIEVE_CORPUS")
    return folder


@pytest.fixture(scope="session")
def executable():
    return str(Path(sys.executable).with_name("graphsieve"))


@pytest.fixture
def cli(executable, tmp_path):
    """Runs the installed command in `tmp_path`, and checks its exit status."""

    def run(*arguments, status=0, **options):
        command = [executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """Moves to a folder that has the payments example with its data, and returns the example."""
    example = tmp_path / "examples" / "payments"
    ignored = shutil.ignore_patterns("data", "*.duckdb*")
    shutil.copytree(ROOT / "examples" / "payments", example, ignore=ignored)
    runpy.run_path(str(example / "generate.py"))["generate"](example / "data")
    monkeypatch.chdir(tmp_path)
    return example


@pytest.fixture
def eager_threads(monkeypatch):
    """Even the smallest search starts its threads."""
    monkeypatch.setattr(search, "SOLO_MICROSECONDS", 0)


@pytest.fixture(params=_core.usable_kernels())
def kernels(request):
    names, before = _core.usable_kernels(), _core.set_kernels()
    _core.choose_kernels(names.index(request.param))
    yield request.param
    _core.choose_kernels(names.index(before))
