"""Starting the dashboard's server."""

import os
import socket
import subprocess
import sys

from cpue_core.errors import InputError
from cpue_core.paths import APP_DIR

CODE_VARIABLE = "CPUE_ACCESS_CODE"
LOOPBACK = ("127.0.0.1", "localhost", "::1")


def serve(host: str, port: int | None) -> int:
    _check_address(host, port)
    command = [sys.executable, "-m", "streamlit", "run", str(APP_DIR / "app.py"), f"--server.address={host}"]
    if port is not None:
        command.append(f"--server.port={port}")
    if host not in LOOPBACK[:2]:
        command += [f"--server.allowedHosts={name}" for name in (*LOOPBACK, host, socket.gethostname())]
    if os.name == "posix":
        os.execv(sys.executable, command)
    return subprocess.call(command)


def _check_address(host: str, port: int | None) -> None:
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, ValueError) as error:
        reason = os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else "unknown address"
        raise InputError(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {reason}. "
            "Choose a free --port, and for --host an address of this machine."
        ) from None
