"""A small bounded cache."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from copy import copy
from typing import Any, TypeVar

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import PendingError

T = TypeVar("T")


class Cache:
    """Keeps the `size` values last used. Bad input is remembered too, so that it is not worked through twice."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._entries: OrderedDict[Hashable, tuple[Any, InputError | None]] = OrderedDict()

    def __len__(self) -> int:
        return len(self._entries)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def copy(self) -> "Cache":
        twin = Cache(self.size)
        twin._entries = self._entries.copy()
        return twin

    def discard(self, unwanted: Callable[[Any], bool]) -> None:
        for key in [key for key in self._entries if unwanted(key)]:
            del self._entries[key]

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        entry = self._entries.pop(key, None)
        if entry is None:
            try:
                entry = make(), None
            except PendingError:
                raise
            except InputError as error:
                # A copy: the exception's traceback would keep every array of the failed work alive.
                entry = None, copy(error)
        self._entries[key] = entry
        while len(self._entries) > self.size:
            self._entries.popitem(last=False)
        if entry[1] is not None:
            raise copy(entry[1])
        value: T = entry[0]
        return value
