"""Starting the dashboard's server."""

import os
import re
import runpy
import signal
import socket
import sys

from cpue_core.base.errors import InputError
from cpue_core.base.paths import APP_DIR

CODE_VARIABLE = "CPUE_ACCESS_CODE"
LOOPBACK = ("127.0.0.1", "localhost", "::1")
EVERYWHERE = ("0.0.0.0", "::")


def serve(host: str, port: int | None, code: str | None = None, proxy_name: str | None = None) -> int:
    _check_address(host, port)
    if proxy_name is not None and not re.fullmatch(r"[A-Za-z0-9.-]+", proxy_name):
        raise InputError(f'"{proxy_name}" is not a host name. Give --proxy-name the name alone, like cpue.example.org.')
    if code is not None:
        if not code.strip():
            raise InputError("The access code is empty. Give a few words, or leave out --access-code.")
        os.environ[CODE_VARIABLE] = code
    if (proxy_name or host not in LOOPBACK) and not os.environ.get(CODE_VARIABLE):
        print(
            "warning: Anyone who can reach this address can use the dashboard. Consider --access-code.", file=sys.stderr
        )
    for number in (signal.SIGINT, signal.SIGTERM):  # The server raises these again once it has stopped.
        signal.signal(number, lambda *_: sys.exit(0))
    sys.argv = ["streamlit", "run", str(APP_DIR / "app.py"), *server_flags(host, port, proxy_name)]
    runpy.run_module("streamlit", run_name="__main__")
    return 0


def server_flags(host: str, port: int | None, proxy_name: str | None = None) -> list[str]:
    flags = [f"--server.address={host}", *([f"--server.port={port}"] if port is not None else [])]
    names = [proxy_name] if proxy_name else []
    if host not in LOOPBACK[:2]:
        name = socket.gethostname()
        names += [host, name, f"{name}.local", *(addresses() if host in EVERYWHERE else ())]
    return flags + [f"--server.allowedHosts={name}" for name in dict.fromkeys([*LOOPBACK, *names] if names else [])]


def urls(host: str | None, port: int) -> list[str]:
    """Where the server is reached, without the scheme: from this machine, then from others."""
    names = [host] if host and host not in EVERYWHERE else ["localhost", own_address()]
    return [f"[{name}]:{port}" if ":" in name else f"{name}:{port}" for name in names if name]


def own_address() -> str | None:
    return next((name for name in addresses() if "." in name and not name.startswith("127.")), None)


def addresses() -> list[str]:
    import psutil

    found = (item for card in psutil.net_if_addrs().values() for item in card)
    return [item.address.partition("%")[0] for item in found if item.family in (socket.AF_INET, socket.AF_INET6)]


def _check_address(host: str, port: int | None) -> None:
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, ValueError) as error:
        # The error's own words: os.strerror knows neither Windows' socket codes nor those of a failed look-up.
        words = getattr(error, "strerror", None) or "unknown address"
        reason = words.partition(" (while attempting")[0].rstrip(". ")
        raise InputError(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {reason}. "
            "Choose a free --port, and for --host an address of this machine."
        ) from None
