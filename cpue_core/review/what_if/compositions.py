"""What differs between two recipes' compositions: in a few words for a pin's name, and in full for Compare."""

from collections.abc import Callable

from cpue_core.base.text import listing, number_text
from cpue_core.recipe import CompositionRules, EvenBins


def _bins(noun: str, bins: EvenBins | tuple[float, ...] | None) -> str:
    if bins is None:
        return f"suggested {noun} bins"
    if isinstance(bins, EvenBins):
        return f"{noun} bins {number_text(bins.first)} to {number_text(bins.last)} by {number_text(bins.by)}"
    return f"{noun} bins from {listing(map(number_text, bins), len(bins))}"


_SETTINGS: dict[str, Callable[[CompositionRules], str]] = {
    "length_bins": lambda rules: _bins("length", rules.length_bins),
    "age_bins": lambda rules: _bins("age", rules.age_bins),
    "unmeasured": lambda rules: f"unmeasured catch {'raised' if rules.unmeasured == 'raise' else 'ignored'}",
    "sexes": lambda rules: f"sexes {rules.sexes or 'as recorded'}",
    "ages": lambda rules: "ages by key" if rules.ages == "key" else "ages raised",
    "per_station": lambda rules: f"input n of {number_text(rules.per_station)} a station",
    "sample_size": lambda rules: f"input n by {rules.sample_size}",
}


def _setting(rules: CompositionRules, key: str) -> str:
    return _SETTINGS[key](rules) if key in _SETTINGS else f"{key.replace('_', ' ')} = {getattr(rules, key)}"


def _differing(old: CompositionRules, new: CompositionRules) -> list[tuple[str, str]]:
    keys = [key for key, value in vars(old).items() if value != getattr(new, key)]
    return [(_setting(old, key), _setting(new, key)) for key in keys]


def composition_labels(old: CompositionRules | None, new: CompositionRules | None) -> list[str]:
    if old is None or new is None:
        return [] if old is new else ["no compositions" if new is None else "with compositions"]
    return [now for _, now in _differing(old, new)]


def composition_changes(old: CompositionRules | None, new: CompositionRules | None) -> list[str]:
    if old is None or new is None:
        return [] if old is new else [f"The compositions are turned {'off' if new is None else 'on'}."]
    return [f"The compositions have {now}, in place of {was}." for was, now in _differing(old, new)]
