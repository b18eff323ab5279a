"""R's serialization format (R Internals, section 1.8). Vectors and lists are kept; code is only stepped over.

The rdata package cannot step over all that a workspace holds: a fitted glm or a raw vector stops it.
"""

import codecs
import io
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpue_core.intake import limits

SYMBOL, PAIRLIST, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHARS, LOGICAL = range(1, 11)
INTEGER, REAL, COMPLEX, STRINGS, DOTS = range(13, 18)
LIST, EXPRESSION, BYTECODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
ALTREP, ATTRIBUTED_PAIRLIST, ATTRIBUTED_CALL, SHARED_USE, SHARED_DEFINITION, REFERENCE = 238, 239, 240, 243, 244, 255
NA_INTEGER = -(2**31)
_PAIRS = (PAIRLIST, CLOSURE, PROMISE, CALL, DOTS)
_CONSTANTS = (0, 241, 242, 250, 251, 252, 253, 254)
"""NULL, the built-in environments, and the marks for a missing argument and an unbound value."""
_NAMED_ENVIRONMENTS = (247, 248, 249)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15


@dataclass
class RObject:
    kind: int
    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def strings(self, attribute: str) -> list[str]:
        found = self.attributes.get(attribute)
        return [text or "" for text in found.value] if found and found.kind == STRINGS else []

    @property
    def classes(self) -> list[str]:
        return self.strings("class")

    def items(self) -> list[tuple[str, "RObject"]]:
        """The members of a list. One with no name is called by its place."""
        if self.kind == PAIRLIST:
            return list(self.value)
        names = self.strings("names") or [""] * len(self.value)
        return [(name or str(at + 1), item) for at, (name, item) in enumerate(zip(names, self.value, strict=True))]


def parse(content: bytes) -> RObject:
    """The object in an .rds file, or the pairlist of those in an .rda file."""
    stream = io.BytesIO(content)
    if content.startswith(b"RD"):
        stream.readline()
    return _Parser(stream).item()


class _Parser:
    def __init__(self, stream: io.BytesIO) -> None:
        self.stream, self.form = stream, stream.readline()[:1]
        self.seen: list[RObject] = []
        self.encoding = "utf-8"
        if self.numbers("i4", 3)[0] == 3:
            native = self.chars(self.integer()).decode()
            self.encoding = native if native.upper().startswith(("CP", "ISO", "GB", "EUC")) else "utf-8"

    def exactly(self, size: int) -> bytes:
        if len(found := self.stream.read(size)) != size:
            raise EOFError
        return found

    def chars(self, size: int) -> bytes:
        if self.form == b"A":
            return codecs.decode(self.stream.readline().rstrip(b"\r\n"), "unicode-escape").encode("latin-1")
        return self.exactly(size)

    def integer(self) -> int:
        if self.form == b"A":
            return int(self.stream.readline())
        return int.from_bytes(self.exactly(4), "big" if self.form == b"X" else "little", signed=True)

    def numbers(self, kind: str, size: int) -> np.ndarray:
        if self.form == b"A":
            gap = NA_INTEGER if kind == "i4" else np.nan
            words = (self.stream.readline().strip().decode() for _ in range(size))
            return np.array([gap if w == "NA" else float.fromhex(w) if "x" in w else float(w) for w in words], kind)
        order = ">" if self.form == b"X" else "<"
        return np.frombuffer(self.exactly(size * int(kind[1])), order + kind).astype(kind)

    def text(self, flags: int) -> str | None:
        if (size := self.integer()) == -1:
            return None
        raw = self.chars(size)
        try:
            return raw.decode("cp1252" if flags & _LATIN1 else "utf-8" if flags & _UTF8 else self.encoding)
        except (UnicodeDecodeError, LookupError):
            return raw.decode("cp1252", "replace")

    def attributes(self) -> dict[str, RObject]:
        return dict(self.item().value or ())

    def remember(self, kind: int) -> RObject:
        self.seen.append(RObject(kind))
        return self.seen[-1]

    def item(self, flags: int | None = None) -> RObject:
        flags = self.integer() if flags is None else flags
        kind = flags & 255
        if kind in _CONSTANTS:
            return RObject(kind)
        if kind == REFERENCE:
            return self.seen[(flags >> 8 or self.integer()) - 1]
        if kind in _PAIRS:
            return self.pairs(flags)
        if kind == ALTREP:
            return self.compact()
        found = self.remember(kind) if kind in (SYMBOL, ENVIRONMENT, POINTER, WEAK_REFERENCE) else RObject(kind)
        if kind == SYMBOL:
            found.value = self.text(self.integer())
        elif kind == ENVIRONMENT:
            self.integer()
            self.skip(4)
        elif kind in _NAMED_ENVIRONMENTS:
            self.integer()
            self.vector(STRINGS)
            return self.remember(ENVIRONMENT)
        elif kind == POINTER:
            self.skip(2)
        elif kind in (SPECIAL, BUILTIN, CHARS):
            self.text(flags)
        elif kind == BYTECODE:
            self.integer()
            self.bytecode()
        elif kind not in (S4, WEAK_REFERENCE):
            found.value = self.vector(kind)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self.attributes()
        return found

    def skip(self, items: int) -> None:
        for _ in range(items):
            self.item()

    def vector(self, kind: int) -> Any:
        if (size := self.integer()) < 0:
            raise ValueError("a vector is too long")
        if kind in (LOGICAL, INTEGER):
            return self.numbers("i4", size)
        if kind in (REAL, COMPLEX):
            return self.numbers("f8", size * (1 + (kind == COMPLEX)))
        if kind == STRINGS:
            return [self.text(self.integer()) for _ in range(size)]
        if kind in (LIST, EXPRESSION):
            return [self.item() for _ in range(size)]
        if kind == RAW:
            return [self.stream.readline() for _ in range(size)] if self.form == b"A" else self.exactly(size)
        raise ValueError(f"there is no type {kind}")

    def pairs(self, flags: int) -> RObject:
        found = RObject(flags & 255, [])
        while flags & 255 in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item().value if flags & _HAS_TAG else None
            found.value.append((tag if isinstance(tag, str) else "", self.item()))
            flags = self.integer()
        found.value += [("", last)] if (last := self.item(flags)).kind not in _CONSTANTS else []
        return found

    def compact(self) -> RObject:
        """A vector in one of R's short forms, such as 1:n."""
        form, state, attributes = self.item().value[0][1].value, self.item(), self.attributes()
        if form in ("compact_intseq", "compact_realseq"):
            size, first, step = state.value
            if size > limits.MAX_ROWS:
                return RObject(ALTREP, range(int(size)))  # Too long for any table: only its length is needed.
            values = first + step * np.arange(int(size))
            is_whole = form == "compact_intseq"
            return RObject(INTEGER if is_whole else REAL, values.astype("i4" if is_whole else "f8"), attributes)
        if form == "deferred_string":
            inner = state.items()[0][1]
            gaps = inner.value == NA_INTEGER if inner.kind == INTEGER else np.isnan(inner.value)
            texts = [None if gap else f"{value:.15g}" for value, gap in zip(inner.value, gaps, strict=True)]
            return RObject(STRINGS, texts, attributes)
        if form.startswith("wrap_"):
            inner = state.items()[0][1]
            return RObject(inner.kind, inner.value, attributes)
        return RObject(ALTREP)

    def bytecode(self) -> None:
        self.item()
        for _ in range(self.integer()):
            if (kind := self.integer()) == BYTECODE:
                self.bytecode()
            else:
                self.compiled_call(kind)

    def compiled_call(self, kind: int) -> None:
        while kind in (CALL, PAIRLIST, ATTRIBUTED_CALL, ATTRIBUTED_PAIRLIST, SHARED_DEFINITION):
            if kind == SHARED_DEFINITION:
                self.integer()
                kind = self.integer()
            self.skip(1 + (kind in (ATTRIBUTED_CALL, ATTRIBUTED_PAIRLIST)))
            self.compiled_call(self.integer())
            kind = self.integer()
        if kind == SHARED_USE:
            self.integer()
        else:
            self.item()
