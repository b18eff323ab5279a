"""What a command leaves behind: after a rerun, after a signal, and on other systems."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import surveys

from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Workers, spread
from cpue_core.commands import serve
from cpue_core.commands.cli import main
from cpue_core.export.results_folder import MANIFEST, write_results

ROOT = Path(__file__).resolve().parents[2]
STATIONS = "year,fish\n" + "2001,0\n2001,2\n2001,3\n2002,1\n2002,0\n2002,5\n" * 9
posix = pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without a signal")


@pytest.fixture
def recipe(tmp_path):
    return str(surveys.write(tmp_path, '[target]\nspecies = "fish"', stations=STATIONS))


def names(folder):
    return {path.name for path in folder.iterdir()} - {MANIFEST}


@pytest.mark.parametrize(
    ("command", "first"), [("run", "--compare-families"), ("review", "--bootstrap 20 --jobs 1"), ("batch --jobs 1", "")]
)
def test_a_rerun_leaves_what_a_first_run_would(tmp_path, recipe, monkeypatch, command, first):
    monkeypatch.setattr("cpue_core.figures.image.png.to_png", lambda figure: b"a picture")
    start = [*command.split(), recipe, "--out"]
    assert main([*start, str(tmp_path / "used"), *first.split()]) == 0
    before = names(tmp_path / "used")
    for folder in ("used", "fresh"):
        assert main([*start, str(tmp_path / folder), "--no-figures"]) == 0
    assert names(tmp_path / "used") == names(tmp_path / "fresh") < before


def test_the_users_files_stay(tmp_path):
    write_results(tmp_path, "run", dict.fromkeys(["index.csv", "index.png", "edited.csv", "read.csv"], b"ours"))
    write_results(tmp_path, "review", {"residuals.csv": b"ours"})
    (tmp_path / "edited.csv").write_bytes(b"mine")
    (tmp_path / "centre.csv").write_bytes(b"ours")
    (tmp_path / "download.part").write_bytes(b"mine")
    (tmp_path / ".stations.csv.0123abcd.part").write_bytes(b"of a run that was killed")
    (note,) = write_results(tmp_path, "run", {"index.csv": b"new"}, [tmp_path / "read.csv"])
    assert names(tmp_path) == {"index.csv", "edited.csv", "read.csv", "centre.csv", "residuals.csv", "download.part"}
    assert note.warning and "edited.csv and read.csv" in note.finding


def test_a_file_belongs_to_the_command_that_wrote_it_last(tmp_path):
    write_results(tmp_path, "run", {"notes.csv": b"same"})
    write_results(tmp_path, "review", {"notes.csv": b"same"})
    assert write_results(tmp_path, "run", {"index.csv": b"new"}) == []
    assert names(tmp_path) == {"index.csv", "notes.csv"}


@pytest.mark.parametrize("damage", ["", "[1]", '{"run": 3}', "outside"])
def test_a_damaged_list_removes_nothing(tmp_path, damage):
    out = tmp_path / "out"
    write_results(out, "run", {"index.png": b"ours"})
    (tmp_path / "index.png").write_bytes(b"ours")
    checksum = json.loads((out / MANIFEST).read_text())["run"]["index.png"]
    (out / MANIFEST).write_text(json.dumps({"run": {"../index.png": checksum}}) if damage == "outside" else damage)
    write_results(out, "run", {"index.csv": b"new"})
    assert names(out) == {"index.png", "index.csv"}
    assert (tmp_path / "index.png").exists()


def started(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes)


@posix
def test_sigterm_leaves_no_half_written_file(tmp_path, recipe):
    script = """
import os, sys, time
from cpue_core.commands.cli import main
os.fsync = lambda _: (print("writing", flush=True), time.sleep(60))
sys.exit(main(sys.argv[1:]))"""
    with started(script, "run", recipe, "--no-figures", "--out", tmp_path / "out") as process:
        assert process.stdout.readline() == "writing\n"
        assert [path.suffix for path in (tmp_path / "out").iterdir()] == [".part"]
        process.terminate()
        assert (process.communicate(timeout=30)[1], process.returncode) == ("Interrupted.\n", 143)
    assert list((tmp_path / "out").iterdir()) == []


@posix
def test_sigterm_ends_a_batchs_workers(tmp_path, recipe):
    script = """
import os, sys, time
from cpue_core.commands.cli import main
from cpue_core.review import batch
batch.run_job = lambda job: (os.write(1, b"%d\\n" % os.getpid()), time.sleep(60))
sys.exit(main(sys.argv[1:]))"""
    species = [part for name in "abcdefgh" for part in ("--species", name)]  # Some jobs wait, as in a long batch.
    with started(script, "batch", recipe, *species, "--jobs", "2", "--out", tmp_path / "out") as process:
        workers = [psutil.Process(int(process.stdout.readline())) for _ in range(2)]
        process.terminate()
        alive = psutil.wait_procs(workers, timeout=20)[1]
        for worker in alive:
            worker.kill()
        assert alive == []
        assert (process.communicate(timeout=30)[1], process.returncode) == ("Interrupted.\n", 143)


@posix
def test_the_launcher_lets_its_child_clean_up_after_ctrl_c():
    """The way that Windows takes. A console sends Ctrl+C to both processes, as a signal to their group does here."""
    child = """
import signal, sys, time
signal.signal(signal.SIGINT, lambda *_: (time.sleep(1), print("cleaned"), sys.exit(7)))
print("ready", flush=True)
time.sleep(60)"""
    script = "import start, sys; sys.exit(start.wait_for([sys.executable, '-c', sys.argv[1]]))"
    with started(script, child) as process:
        assert process.stdout.readline() == "ready\n"
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=30)[0], process.returncode) == ("cleaned\n", 7)


@pytest.mark.parametrize(
    ("code", "words"), [(10048, "Only one usage of each socket address"), (8, "nodename nor servname provided")]
)
def test_a_refused_address_is_told_in_the_systems_own_words(monkeypatch, code, words):
    def refuse(address, **_):
        raise OSError(code, f"{words} (while attempting to bind on address {address!r})")

    monkeypatch.setattr(socket, "create_server", refuse)
    with pytest.raises(InputError, match=f"port 8600: {words}. Choose"):
        serve.serve("127.0.0.1", 8600)


def test_a_worker_has_one_thread_in_every_linear_algebra_library():
    limits = [("VECLIB_MAXIMUM_THREADS",), ("OPENBLAS_NUM_THREADS",), ("MKL_NUM_THREADS",)]
    assert list(spread(os.getenv, limits, Workers(2))) == ["1", "1", "1"]
