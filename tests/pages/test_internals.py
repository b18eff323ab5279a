import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest
import streamlit
from starlette.formparsers import MultiPartParser
from streamlit import net_util, runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.pages_manager import PagesManager
from streamlit.runtime.scriptrunner import ScriptRunContext
from streamlit.web.server import server_util

from pages.parts.shell import internals

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "cpue_core"
DASHBOARD = [ROOT / "app.py", ROOT / "start.py", *ROOT.glob("pages/**/*.py"), *ROOT.glob("data/**/*.py")]
PUBLIC_MODULES = {"column_config", "components", "typing"}


def streamlit_names(source):
    """What follows "streamlit." in each import, or "st." in the code; "" for the package itself."""
    dotted = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            dotted += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            dotted += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("st", "streamlit"):
            dotted.append(f"streamlit.{node.attr}")
    return {[*name.split("."), ""][1] for name in dotted if name.split(".")[0] == "streamlit"}


def private_names(source):
    def is_module(name):
        found = getattr(streamlit, name, None)
        return found is None or inspect.ismodule(found)

    return {name for name in streamlit_names(source) - PUBLIC_MODULES - {""} if name[0] == "_" or is_module(name)}


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("import streamlit.web.cli", {"web"}),
        ("from streamlit import net_util, button", {"net_util"}),
        ("def f():\n    from streamlit.runtime.scriptrunner import get_script_run_ctx", {"runtime"}),
        ("import streamlit as st\nst.runtime.exists(), st._config", {"runtime", "_config"}),
        ("import streamlit as st\nst.components.v2.component, st.session_state", set()),
    ],
)
def test_internals_are_told_from_the_public_interface(source, found):
    assert private_names(source) == found


def test_one_module_holds_every_internal():
    users = [path for path in DASHBOARD if private_names(path.read_text("utf-8"))]
    assert users == [ROOT / "pages/parts/shell/internals.py"]


def test_the_core_has_no_import_of_streamlit_even_inside_a_function():
    assert not [path for path in PACKAGE.rglob("*.py") if streamlit_names(path.read_text("utf-8"))]


def test_each_internal_exists():
    assert callable(runtime.exists) and callable(runtime.get_instance)
    assert hasattr(PagesManager, "uses_pages_directory")
    assert "max_size=self.spool_max_size" in inspect.getsource(MultiPartParser)
    assert {"session_id", "uploaded_file_mgr"} <= set(inspect.signature(ScriptRunContext).parameters)
    assert "fragment_ids_this_run" in inspect.getsource(ScriptRunContext)
    for method in (runtime.Runtime.is_active_session, MemoryUploadedFileManager.remove_session_files):
        assert list(inspect.signature(method).parameters) == ["self", "session_id"]


def test_streamlit_takes_its_addresses_from_us(monkeypatch):
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, getattr(net_util, name))  # Puts the original back afterwards.
        assert f"net_util.{name}" in inspect.getsource(server_util)
    own_address, external = (lambda: "192.0.2.7"), net_util.get_external_ip
    internals.stop_address_lookups(own_address)
    assert net_util.get_internal_ip is own_address
    assert net_util.get_external_ip is not external
    assert net_util.get_external_ip() is None


def test_the_server_starts_without_waiting_for_the_libraries():
    script = "import sys, app; assert callable(app.app); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True).stdout.split()
    assert b"streamlit" in loaded
    assert b"pandas" not in loaded
