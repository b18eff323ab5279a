"""The script by which `cpue app` starts Streamlit in its own process. It takes the flags of `streamlit run`."""

import runpy
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module, util
from pathlib import Path
from types import ModuleType

from cpue_core.base.paths import APP_DIR
from cpue_core.commands.serve import IMPORTING, addresses


def launch(flags: list[str]) -> None:
    internals = _load_internals()
    internals.stop_address_lookups(_own_address)
    threading.Thread(target=_import_ahead, args=(internals.server_has_started,), daemon=True).start()
    sys.argv = ["streamlit", "run", str(APP_DIR / "app.py"), *flags]
    runpy.run_module("streamlit", run_name="__main__")


def _load_internals() -> ModuleType:
    """By path: `pages.parts` waits for IMPORTING only when first imported, which must be left to the first visitor."""
    spec = util.spec_from_file_location("internals", Path(__file__).with_name("internals.py"))
    assert spec and spec.loader
    module = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _own_address() -> str | None:
    return next((name for name in addresses() if "." in name and not name.startswith("127.")), None)


def _import_ahead(server_has_started: Callable[[], bool]) -> None:
    """Load the numerical libraries while the first browser is still loading the page."""
    with IMPORTING:
        while not server_has_started():
            time.sleep(0.02)
        import_module("cpue_core.workspace.workspace")


if __name__ == "__main__":
    launch(sys.argv[1:])
