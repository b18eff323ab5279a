"""Keeps each visitor's workspace in memory for a while, so that a reload of the browser costs nothing."""

import ctypes
import gc
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from cpue_core.workspace.workspace import Workspace

KEEP_SECONDS = 3600
MAX_KEPT_BYTES = 2**30
MAX_KEPT = 200
SWEEP_SECONDS = 10
JOB_SECONDS = 60
"""How long a job goes on after its visitor has left, who may only be reloading."""


def new_token() -> str:
    return secrets.token_urlsafe(32)


@dataclass
class _Entry:
    session: str
    workspace: Workspace
    left_at: float | None = None
    results_until: float | None = None


class Keeper:
    """A workspace is reached only through its token, which only its own browser tab is told."""

    def __init__(self, is_connected: Callable[[str], bool]) -> None:
        self._is_connected = is_connected
        self._entries: dict[str, _Entry] = {}
        self._lock = threading.Lock()

    def keeps_others(self, session: str) -> bool:
        with self._lock:
            return any(entry.session != session for entry in self._entries.values())

    def keep(self, token: str, session: str, workspace: Workspace) -> None:
        with self._lock:
            self._entries[token] = _Entry(session, workspace)

    def claim(self, token: str) -> Workspace | None:
        """The workspace itself after a reload; a copy if its tab is still open, as when a tab is duplicated."""
        with self._lock:
            entry = self._entries.get(token)
            if entry is None or self._is_connected(entry.session):
                return entry.workspace.copy() if entry else None
            return self._entries.pop(token).workspace

    def sweep(self, now: float) -> bool:
        """Drop the results of those who have left, and in time their files too. Returns whether anything went."""
        with self._lock:
            changed, size = False, 0
            for entry in self._entries.values():
                if self._is_connected(entry.session):
                    entry.left_at = entry.results_until = None
                elif entry.left_at is None:
                    entry.left_at, entry.results_until = now, now + JOB_SECONDS * entry.workspace.pipeline.jobs.running
                if entry.results_until is not None and now >= entry.results_until:
                    entry.results_until, changed = None, True
                    entry.workspace.forget_results()
            left = [(entry.left_at, token) for token, entry in self._entries.items() if entry.left_at is not None]
            for place, (left_at, token) in enumerate(sorted(left, reverse=True)):
                size += self._entries[token].workspace.size
                if now - left_at > KEEP_SECONDS or place >= MAX_KEPT or (place and size > MAX_KEPT_BYTES):
                    self._entries.pop(token).workspace.clear()
                    changed = True
            return changed

    def start_sweeping(self) -> None:
        def loop() -> None:
            while True:
                time.sleep(SWEEP_SECONDS)
                if self.sweep(time.time()):
                    _give_back_memory()

        threading.Thread(target=loop, daemon=True, name="keeper").start()


def _give_back_memory() -> None:
    import pyarrow

    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError, TypeError):  # Only glibc has it, and only glibc needs it.
        ctypes.CDLL(None).malloc_trim(0)
