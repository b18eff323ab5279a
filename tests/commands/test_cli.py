import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import surveys
from agreement import run
from PIL import Image
from surveys import write

from cpue_core.commands import serve
from cpue_core.commands.cli import main
from cpue_core.export import writing
from cpue_core.export.csv_file import csv_bytes
from cpue_core.workspace.stored.examples import EXAMPLES

ROOT = Path(__file__).resolve().parents[2]
COLUMNS = {
    "index": "year n positives frequency nominal index scaled cv lcl ucl",
    "selection": "submodel run term action num_df den_df chi_square f p_chi_square p_f aic",
    "models": "submodel terms n den_df dispersion deviance log_likelihood",
    "stations": "set_id year catch effort cpue latitude longitude",
    "exclusions": "reason stations",
}


@pytest.mark.slow
def test_run_writes_what_the_functions_return(tmp_path, capsys):
    assert main(["run", str(EXAMPLES[0].path), "--out", str(tmp_path / "new")]) == 0
    result = run(EXAMPLES[0].path)
    for name, columns in COLUMNS.items():
        written = pd.read_csv(tmp_path / "new" / f"{name}.csv")
        assert list(written)[: len(columns.split())] == columns.split()
        numbers = getattr(result, name).select_dtypes("number")
        pd.testing.assert_frame_equal(written[list(numbers)], numbers, rtol=1e-13, atol=0, check_dtype=False)
    assert result.index.query("year == 2020")["n"].tolist() == [0]
    for name in ("index", "map", "lengths", "map_by_year_1"):
        assert Image.open(tmp_path / "new" / f"{name}.png").info["dpi"] == pytest.approx((300, 300), abs=0.01)
    out, err = capsys.readouterr()
    assert f"{result.index['scaled'][0]:.3f}" in out.splitlines()[1]
    assert "oxygen_mg_l is missing at 6 of 279 stations" in err


def test_bad_input_exits_with_2_and_one_line(tmp_path, capsys):
    recipe = write(tmp_path, '[target]\nspecies = ["cod"]', stations="yr,cod\n2001,1\n")
    assert main(["run", str(recipe), "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err == 'error: stations.csv has no column "year". Did you mean "yr"?\n'
    assert not (tmp_path / "out").exists()


def test_an_interrupted_write_leaves_earlier_output_intact(tmp_path, monkeypatch):
    writing.write_folder(tmp_path, {"a.csv": b"old a", "b.csv": b"old b"})
    calls = []

    def fail_on_the_second(_):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(writing.os, "fsync", fail_on_the_second)
    with pytest.raises(KeyboardInterrupt):
        writing.write_folder(tmp_path, {"a.csv": b"new a", "b.csv": b"new b"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.csv": b"old a", "b.csv": b"old b"}


def test_text_cannot_act_as_a_formula_and_negative_numbers_stay():
    levels = pd.Categorical(["=1+1", "-5", "@x", " +cmd", "ok", "-"])
    back = pd.read_csv(io.BytesIO(csv_bytes(pd.DataFrame({"=A1": levels, "x": -1.5}))))
    assert back["'=A1"].tolist() == ["'=1+1", "-5", "'@x", "' +cmd", "ok", "'-"]
    assert (back["x"] == -1.5).all()


def loaded_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True).stdout.split()


def test_help_imports_nothing_heavy():
    loaded = loaded_after("from cpue_core.commands.cli import parser; parser().format_help()")
    assert not {b"numpy", b"pandas", b"scipy", b"streamlit"} & set(loaded)


@pytest.mark.slow
def test_the_core_never_imports_streamlit():
    walk = "for m in pkgutil.walk_packages(cpue_core.__path__, 'cpue_core.'): importlib.import_module(m.name)"
    loaded = loaded_after(f"import cpue_core, importlib, pkgutil\n{walk}")
    assert b"cpue_core.figures.image.png" in loaded
    assert b"streamlit" not in loaded


def test_a_room_may_use_any_address_of_the_machine_and_no_other_name(monkeypatch):
    monkeypatch.setattr(serve, "addresses", lambda: ["192.0.2.7"])
    assert serve.server_flags("127.0.0.1", None) == ["--server.address=127.0.0.1"]
    assert "--server.allowedHosts=192.0.2.7" in serve.server_flags("0.0.0.0", 80)
    assert not any(flag.endswith(("192.0.2.7", "*")) for flag in serve.server_flags("192.0.2.8", 80))


@pytest.mark.parametrize(
    "command",
    [
        "run --out .",
        "export --to r --out .",
        "export --to ss3 --out stations.csv",
        "export --to bundle --out analysis.toml",
    ],
)
def test_no_command_overwrites_its_own_input(tmp_path, monkeypatch, capsys, command):
    surveys.write(
        tmp_path, '[target]\nspecies = "fish"', stations="year,fish\n" + "2001,0\n2001,2\n2001,3\n2002,1\n2002,5\n" * 9
    )
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.chdir(tmp_path)
    assert main([*command.split(), "analysis.toml"]) == 2
    assert "is an input of this analysis" in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
