"""What happens once, before the server answers anyone, and again when it stops."""

import gc
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib import import_module

import streamlit as st
from threadpoolctl import threadpool_limits

from cpue_core.base.parallel import end_workers
from cpue_core.commands.serve import own_address, urls
from pages.parts.shell import internals

_IMPORTING = threading.Lock()


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    internals.stop_address_lookups(own_address)
    internals.keep_uploads_in_memory()
    internals.always_run_main_script()
    internals.deliver_whole_runs()
    _announce()
    threading.Thread(target=import_libraries, daemon=True).start()  # While the first browser loads the page.
    try:
        yield
    finally:
        end_workers()


@cache
def import_libraries() -> None:
    """One thread at a time: two that import pandas at once can each get half of it."""
    with _IMPORTING:
        import_module("cpue_core.workspace.workspace")
        # An idle BLAS thread spins for a tenth of a second after each product, on a core that the browser needs.
        threadpool_limits(1, "blas")
        gc.freeze()  # The collector need not walk the libraries' own objects again.
        gc.set_threshold(20_000)  # At Python's 700, it runs many times for each click.


def _announce() -> None:
    """In place of Streamlit's own welcome, which asks the internet for the addresses that it prints."""
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    path = st.get_option("server.baseUrlPath").strip("/")
    found = [f"{scheme}://{url}/{path}" for url in urls(st.get_option("server.address"), st.get_option("server.port"))]
    print(f"The dashboard is at {' and '.join(found)}\nCtrl+C stops it.", flush=True)
    if not st.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=found[:1], daemon=True).start()
