"""A result that is kept for as long as the object that it was worked out from."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")


def once_each(work: Callable[[S], T]) -> Callable[[S], T]:
    """For a function of one frozen object. It goes by identity, so it compares nothing, and keeps no user's data alive.

    The result must not refer to the object.
    """
    known: dict[int, T] = {}

    @wraps(work)
    def remembered(frozen: S) -> T:
        if id(frozen) not in known:
            known[id(frozen)] = work(frozen)
            weakref.finalize(frozen, known.pop, id(frozen), None)
        return known[id(frozen)]

    return remembered
