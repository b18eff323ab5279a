"""Visitors take turns at the Index page. Threads that run at once spend half their time handing Python over."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_WAIT_SECONDS = 2
"""So that one visitor's large survey holds up no other for long."""
_turn, _mine = threading.Lock(), threading.local()
_waiting: set[int] = set()


def _take() -> None:
    _waiting.add(threading.get_ident())
    _mine.has_turn = _turn.acquire(timeout=LONGEST_WAIT_SECONDS)
    _waiting.discard(threading.get_ident())


def _give_up() -> bool:
    had_turn, _mine.has_turn = getattr(_mine, "has_turn", False), False
    if had_turn:
        _turn.release()
    return had_turn


@contextmanager
def in_turn() -> Iterator[None]:
    _take()
    try:
        yield
    finally:
        _give_up()


def pause(seconds: float) -> None:
    """The next visitor has the turn meanwhile. If one is waiting already, there is no time for a pause."""
    if seconds <= 0 or _waiting:
        return
    had_turn = _give_up()
    time.sleep(seconds)
    if had_turn:
        _take()
