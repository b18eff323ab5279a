"""How columns, species, levels and size classes are shown to people. No number or CSV file depends on it."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial

from cpue_core.base.text import fold_name

_UNITS = {"mm": "mm", "cm": "cm", "km": "km", "km2": "km²", "kg": "kg", "ft": "ft", "knots": "knots", "nmi": "nmi"}
_JOINS = re.compile(r"(?<=[^\W_]|\.)_+(?=[^\W_])")
_JOINED = re.compile(r"(?<![\w/.])(?:[^\W_]+\.?_)+[^\W_]+(?!\w|\.\w)")


def _parted(raw: str) -> str:
    """ "Corpus Christi Bay". What holds no word, as 4X_W, is a code, and stays."""
    return _JOINS.sub(" ", raw) if re.search(r"[^\W\d_]{3}", raw) else raw


def tidy(raw: str) -> str:
    """ "young of year", "Spiny dogfish", "secchi (cm)". Short capitals, as in SST, are taken for an abbreviation."""
    # R puts dots for the spaces of a name. One that has spaces of its own, or a dot as in St.Ives, keeps its dots.
    spaced = raw.replace(".", " ") if re.fullmatch(r"(?:[^\W\d_]{3,}\.)+[^\W\d_]{2,}", raw) else raw
    words = _JOINS.sub(" ", spaced).split()
    if raw.isupper() and any(len(word) > 3 and word.isalpha() for word in words):
        words = " ".join(words).capitalize().split()
    if len(words) > 1 and "_" in raw:
        last = words[-1].lower()
        if unit := "m" if last == "m" and "depth" in raw.lower() else _UNITS.get(last):
            words[-1] = f"({unit})"
        elif last in ("c", "f") and "temp" in raw.lower():
            words[-1] = f"(°{last.upper()})"
        elif len(words) > 2 and (words[-2].lower(), last) == ("mg", "l"):
            words[-2:] = ["(mg/L)"]
    return " ".join(words)


class Names:
    """`given` are the user's own. `covariates` and `others` are the raw names that the analysis speaks of."""

    def __init__(
        self, given: Iterable[tuple[str, str]] = (), covariates: Iterable[str] = (), others: Iterable[str] = ()
    ) -> None:
        self._given = {fold_name(raw): shown for raw, shown in given}
        self._covariates, self._others = tuple(covariates), tuple(others)

    def __call__(self, raw: str) -> str:
        """A column, species or size class."""
        return self.given(raw) or tidy(raw)

    def given(self, raw: str) -> str | None:
        return self._given.get(fold_name(raw))

    def level(self, column: str, raw: str) -> str:
        """A level is named by itself, or for one column alone as "SEX: 1". Codes stay as they are."""
        return self.given(f"{column}: {raw}") or self.given(raw) or _level(raw)

    def label(self, text: str) -> str:
        """A heading, a legend's entry or a list of terms, with each raw name in it replaced."""
        return self._in_labels(text)

    def sentence(self, text: str) -> str:
        """As `label`, but a name that is an ordinary word stays: "time" may be part of "one at a time"."""
        return self._in_sentences(text)

    def in_print(self, phrases: Mapping[str, str]) -> "Names":
        """For a paper, where no raw name may be left. `phrases` are put in other words first."""
        return _InPrint(self, phrases)

    @cached_property
    def _in_labels(self) -> "_Replacer":
        return _Replacer(self, [*self._covariates, *filter(_is_code, self._others)], self._covariates)

    @cached_property
    def _in_sentences(self) -> "_Replacer":
        return _Replacer(self, filter(_is_code, [*self._covariates, *self._others]), self._covariates)


class _InPrint(Names):
    """A level can turn up in any note, so whatever is still joined by underscores is parted."""

    def __init__(self, names: Names, phrases: Mapping[str, str]) -> None:
        super().__init__(names._given.items(), names._covariates, names._others)
        self._phrases = _replacing(dict(phrases))

    def label(self, text: str) -> str:
        return _JOINED.sub(self._part, super().label(self._phrases(text)))

    def sentence(self, text: str) -> str:
        return _JOINED.sub(self._part, super().sentence(self._phrases(text)))

    def _part(self, found: re.Match[str]) -> str:
        is_own = any(found[0] in shown for shown in self._given.values())
        return found[0] if is_own else self.given(found[0]) or _parted(found[0])


def _level(raw: str) -> str:
    return tidy(raw) if raw.islower() and "." not in raw else _parted(raw)


def _is_code(raw: str) -> bool:
    return (
        tidy(raw) != raw
        or (not raw.replace(" ", "").isalpha() and any(map(str.isalpha, raw)))
        or (len(raw) > 2 and raw[1:] != raw[1:].lower())
    )


class _Replacer:
    def __init__(self, names: Names, raw: Iterable[str], covariates: tuple[str, ...]) -> None:
        self.names, self.covariates = names, covariates
        self.changed = {name: names(name) for name in raw if names(name) != name}

    def __call__(self, text: str) -> str:
        return (self._with_interactions if ":" in text or "×" in text else self._plain)(text)

    @cached_property
    def _plain(self) -> Callable[[str], str]:
        return _replacing(self.changed)

    @cached_property
    def _with_interactions(self) -> Callable[[str], str]:
        """Apart, since every pair of covariates makes a long pattern, which few texts need."""
        pairs = {}
        for other in self.covariates:
            pairs[f"year:{other}"] = f"Year × {self.names(other)}"
            pairs |= {f"{one}:{other}": f"{self.names(one)} × {self.names(other)}" for one in self.covariates[:30]}
        return _replacing(self.changed | pairs)


def _replacing(changed: dict[str, str]) -> Callable[[str], str]:
    if not changed:
        return str
    # What is shown already stands for itself, so that naming twice does no harm.
    shown = {name: name for name in changed.values()} | changed
    longest_first = "|".join(map(re.escape, sorted(shown, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w/])(?:{longest_first})(?!\w|\.\w)")
    return partial(pattern.sub, lambda found: shown[found[0]])
