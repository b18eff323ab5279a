"""Starting the dashboard's server."""

import os
import runpy
import socket
import sys
import threading

from cpue_core.base.errors import InputError
from cpue_core.base.paths import APP_DIR

LAUNCHER = APP_DIR / "pages" / "parts" / "shell" / "launch.py"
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
    sys.argv = [str(LAUNCHER), *server_flags(host, port)]
    runpy.run_path(str(LAUNCHER), run_name="__main__")
    return 0


def server_flags(host: str, port: int | None) -> list[str]:
    flags = [f"--server.address={host}", *[f"--server.port={port}"] * (port is not None)]
    if host in LOOPBACK[:2]:
        return flags
    name = socket.gethostname()
    names = (*LOOPBACK, host, name, f"{name}.local", *(addresses() if host in EVERYWHERE else ()))
    return flags + [f"--server.allowedHosts={name}" for name in dict.fromkeys(names)]


def addresses() -> list[str]:
    import psutil

    found = (item for card in psutil.net_if_addrs().values() for item in card)
    return [item.address.partition("%")[0] for item in found if item.family in (socket.AF_INET, socket.AF_INET6)]


def _check_address(host: str, port: int | None) -> None:
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, ValueError) as error:
        reason = os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else "unknown address"
        raise InputError(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {reason}. "
            "Choose a free --port, and for --host an address of this machine."
        ) from None
