"""Set up a private environment in .venv, then start the dashboard or run the tests.

python start.py [--port N] [--host H]
python start.py test [pytest arguments]
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    try:
        return subprocess.run([str(part) for part in command], cwd=ROOT, capture_output=quiet).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    # Importing pip also detects an environment left half made, or one whose Python has been removed.
    if succeeds(PYTHON, "-c", "import pip", quiet=True):
        return
    print(f"Making a Python environment in {VENV}", flush=True)
    if not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(
            f"Could not make a Python environment in {VENV}. Check that you can write to that folder. "
            "On Debian or Ubuntu, install the python3-venv package first."
        )


def fingerprint() -> str:
    """Identify what was installed, and from where: an editable install breaks when its folder moves."""
    digest = hashlib.sha256(os.fsencode(ROOT))
    for name in ("requirements.txt", "pyproject.toml"):
        digest.update((ROOT / name).read_bytes())
    return digest.hexdigest()


def install(dev: bool) -> None:
    wanted = fingerprint()
    stamps = [VENV / "installed-app", *([VENV / "installed-dev"] if dev else [])]
    if all(stamp.is_file() and stamp.read_text() == wanted for stamp in stamps):
        return
    print("Installing the packages. This needs the internet once, and may take a few minutes.", flush=True)
    if not succeeds(PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "-e", ".[dev]" if dev else "."):
        sys.exit(
            "The packages could not be installed; pip's reason is above. Check the internet connection "
            f"and run this command again. If it still fails, delete {VENV} and try once more."
        )
    for stamp in stamps:
        stamp.write_text(wanted)


def run(*arguments: str) -> int:
    command = [str(PYTHON), "-m", *arguments]
    os.chdir(ROOT)
    # Replacing this process lets a signal reach the server. Windows has no true exec.
    if os.name != "nt":
        os.execv(command[0], command)
    return wait_for(command)


def wait_for(command: list[str]) -> int:
    """Ctrl+C reaches the child too, which needs time to clean up: an interrupted `call` would kill it."""
    signal.signal(signal.SIGINT, lambda *_: None)  # The child would inherit SIG_IGN.
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):
        sys.exit(
            f"This is Python {sys.version.split()[0]}, and the dashboard needs 3.11 or later. "
            "Install a newer one from python.org, and run this command with it."
        )
    testing = arguments[:1] == ["test"]
    make_environment()
    install(dev=testing)
    return run("pytest", *arguments[1:]) if testing else run("cpue_core", "app", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
