"""Starting the dashboard's server."""

import os
import socket
import sys
import threading
import time
from importlib import import_module

from cpue_core.base.errors import InputError
from cpue_core.base.paths import APP_DIR

CODE_VARIABLE = "CPUE_ACCESS_CODE"
LOOPBACK = ("127.0.0.1", "localhost", "::1")
EVERYWHERE = ("0.0.0.0", "::")
IMPORTING = threading.Lock()
"""Held while the libraries load in the background. Two threads that import pandas at once can each get half of it."""


def serve(host: str, port: int | None, code: str | None = None) -> int:
    _check_address(host, port)
    if code is not None:
        if not code.strip():
            raise InputError("The access code is empty. Give a few words, or leave out --access-code.")
        os.environ[CODE_VARIABLE] = code
    if host not in LOOPBACK and not os.environ.get(CODE_VARIABLE):
        print(
            "warning: Anyone who can reach this address can use the dashboard. Consider --access-code.", file=sys.stderr
        )
    from streamlit import net_util
    from streamlit.web import cli

    # Streamlit would ask servers on the internet for this machine's addresses.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = lambda: next(
        (name for name in _addresses() if "." in name and not name.startswith("127.")), None
    )
    threading.Thread(target=_import_ahead, daemon=True).start()
    cli.main(["run", str(APP_DIR / "app.py"), *server_flags(host, port)], "streamlit", standalone_mode=False)
    return 0


def server_flags(host: str, port: int | None) -> list[str]:
    flags = [f"--server.address={host}", *[f"--server.port={port}"] * (port is not None)]
    if host in LOOPBACK[:2]:
        return flags
    name = socket.gethostname()
    names = (*LOOPBACK, host, name, f"{name}.local", *(_addresses() if host in EVERYWHERE else ()))
    return flags + [f"--server.allowedHosts={name}" for name in dict.fromkeys(names)]


def _addresses() -> list[str]:
    import psutil

    found = (item for card in psutil.net_if_addrs().values() for item in card)
    return [item.address.partition("%")[0] for item in found if item.family in (socket.AF_INET, socket.AF_INET6)]


def _import_ahead() -> None:
    """Load the numerical libraries while the first browser is still loading the page."""
    from streamlit import runtime

    with IMPORTING:
        while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
            time.sleep(0.02)
        import_module("cpue_core.workspace.workspace")


def _check_address(host: str, port: int | None) -> None:
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, ValueError) as error:
        reason = os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else "unknown address"
        raise InputError(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {reason}. "
            "Choose a free --port, and for --host an address of this machine."
        ) from None
