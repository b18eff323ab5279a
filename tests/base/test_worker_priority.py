import os
from unittest.mock import Mock

import psutil

from cpue_core.base import parallel


def test_workers_give_way_to_the_pages():
    (theirs,) = parallel.spread(lambda: psutil.Process().nice(), [()], parallel.ALL_CORES)
    assert theirs == (psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else min(os.nice(0) + 10, 19))


def test_on_windows_they_do_so_by_their_priority_class(monkeypatch):
    monkeypatch.delattr(os, "nice", raising=False)
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(psutil, "Process", process := Mock())
    parallel._give_way()
    process.return_value.nice.assert_called_once_with(0x4000)
