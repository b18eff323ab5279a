"""The wheel, built from the sdist, works away from the source tree."""

import os
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
REFIT = "cpue_core/estimators/standardized/refit.R"


def python(*arguments: str | Path, cwd: Path, site: Path | None = None) -> str:
    environment = os.environ | ({"PYTHONPATH": str(site)} if site else {})
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def site(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("packaging").resolve()
    python("-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", folder / "site", wheel, cwd=folder)
    return folder / "site"


@pytest.mark.slow
def test_only_the_package_lands_at_top_level(site: Path) -> None:
    names = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert names - {"bin", "Scripts"} == {"cpue_core"}


def test_the_wheel_declares_the_command_and_the_requirements(site: Path) -> None:
    (installed,) = distributions(path=[str(site)])
    assert installed.entry_points["cpue"].value == "cpue_core.commands.cli:main"
    required = {line for line in installed.requires if "extra ==" not in line}
    listed = (ROOT / "requirements.txt").read_text().splitlines()
    assert required == {line for line in listed if line and not line.startswith("#")}


def test_the_dashboard_is_shipped_whole(site: Path) -> None:
    patterns = ("app.py", ".streamlit/config.toml", "pages/**/*.py", "data/**/*.*")
    for pattern in patterns:
        sources = [path for path in ROOT.glob(pattern) if path.suffix != ".pyc" and not path.name.startswith(".")]
        assert sources, pattern
        for source in sources:
            assert (site / "cpue_core/dashboard" / source.relative_to(ROOT)).read_bytes() == source.read_bytes()


@pytest.mark.slow
def test_the_installed_copy_gives_the_index_from_any_folder(site: Path, tmp_path: Path) -> None:
    imported = python("-c", "import cpue_core; print(cpue_core.__file__)", cwd=tmp_path, site=site)
    assert Path(imported.strip()).is_relative_to(site)

    recipe = site / "cpue_core/dashboard/data/examples/bay_gillnet/analysis.toml"
    python("-m", "cpue_core", "run", recipe, "--out", "results", "--no-figures", cwd=tmp_path, site=site)

    index = pd.read_csv(tmp_path / "results/index.csv").query("n > 0")
    expected = pd.read_csv(ROOT / "tests/expected/bay_gillnet/index.csv")
    assert index["year"].tolist() == expected["year"].tolist()
    assert index["scaled"].tolist() == pytest.approx(expected["scaled"].tolist(), rel=1e-5)


def test_the_r_functions_are_shipped(site: Path) -> None:
    assert (site / REFIT).read_bytes() == (ROOT / REFIT).read_bytes()
