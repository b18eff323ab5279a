"""Ready-made derived factors."""

from cpue_core.recipe.sections import Derived


def season(month: str, name: str = "season") -> Derived:
    """Northern meteorological seasons, from a column of month numbers."""
    groups = (("Winter", (12, 1, 2)), ("Spring", (3, 4, 5)), ("Summer", (6, 7, 8)), ("Fall", (9, 10, 11)))
    return Derived(name, month, groups=groups)


def time_of_day(time: str, name: str = "time_of_day") -> Derived:
    """Dawn 0401-1000, Day 1001-1600, Dusk 1601-2200 and Night 2201-0400, from a column of HHMM times."""
    return Derived(name, time, breaks=(401, 1001, 1601, 2201), labels=("Night", "Dawn", "Day", "Dusk", "Night"))
