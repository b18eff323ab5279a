"""Numbers, with a decimal point or comma and with or without thousands marks."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cpue_core.base.levels import Floats, Mask

# More than 15 digits make an id that a float would round. "39E5" is an ICES rectangle, so a capital E needs a sign.
_EXPONENT = r"([eE][+-]\d{1,3}|e\d{1,3})?"
_SPACES = r"[ '’\x{a0}\x{202f}\x{2009}]"


def matches(texts: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False), bool)


def _parse(texts: pa.Array, decimal: str, thousands: str) -> Floats:
    digits = rf"(\d{{1,15}}|[1-9]\d{{0,2}}([{thousands}]\d{{3}}){{1,4}}|[1-9]\d{{0,2}}({_SPACES}\d{{3}}){{1,4}})"
    good = matches(texts, rf"^[+-]?(({digits}([{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}|\d+[{decimal}]\d+E\d+)$")
    values = np.full(len(texts), np.nan)
    if good.any():
        plain = texts.filter(good)
        if matches(plain, rf"[{thousands}]|{_SPACES}").any():
            plain = pc.replace_substring_regex(plain, rf"[{thousands}]|{_SPACES}", "")
        plain = plain if decimal == "." else pc.replace_substring(plain, ",", ".")
        values[good] = plain.cast(pa.float64()).to_numpy()
    return np.where(np.abs(values) < 1e100, values, np.nan)


@dataclass(frozen=True, eq=False)
class Readings:
    """Each text's value if the decimal mark is a point, and if it is a comma."""

    point: Floats
    comma: Floats

    @classmethod
    def of(cls, texts: pa.Array) -> "Readings":
        if matches(texts, "^[−–=]").any():
            texts = pc.replace_substring_regex(pc.replace_substring_regex(texts, "^[−–]", "-"), r'^="(.*)"$', r"\1")
        point = _parse(texts, ".", ",")
        comma = np.where(matches(texts, r"[.,]"), np.nan, point)
        # Only a comma, or a point before three digits, can be read the other way.
        other = matches(texts, r",|^[+-]?[1-9]\d{0,2}(\.\d{3})+$")
        comma[other] = _parse(texts.filter(other), ",", ".")
        return cls(point, comma)

    @property
    def unclear(self) -> Mask:
        """Texts such as 1,234, which are a number either way, but not the same one."""
        return np.asarray(np.abs(self.point - self.comma) > 0)

    @property
    def evidence(self) -> set[str]:
        """The decimal marks that some text here can only have."""
        only_point = ~np.isnan(self.point) & np.isnan(self.comma)
        only_comma = np.isnan(self.point) & ~np.isnan(self.comma)
        return {mark for mark, only in ((".", only_point), (",", only_comma)) if only.any()}

    @property
    def is_number(self) -> Mask:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    def values(self, decimal: str) -> Floats:
        """By this mark where it applies, and else by the other."""
        first, second = (self.point, self.comma) if decimal == "." else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)

    def take(self, kept: Mask) -> "Readings":
        return Readings(self.point[kept], self.comma[kept])
