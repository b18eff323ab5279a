"""The formula of a computed column, read into a tree of arithmetic. It is never run as code."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from cpue_core.base.errors import InputError
from cpue_core.base.text import count, shorten, suggest

MAX_CHARACTERS = 2000
MAX_TOKENS = 300
MAX_DEPTH = 30

# Each function's fewest and most arguments, and its help.
_SIGNATURES = {
    "sqrt": (1, 1, "sqrt(x): the square root"),
    "log": (1, 1, "log(x): the natural logarithm"),
    "log10": (1, 1, "log10(x): the logarithm to base 10"),
    "exp": (1, 1, "exp(x): e to the power x"),
    "abs": (1, 1, "abs(x): x without its sign"),
    "round": (1, 2, "round(x) or round(x, decimals): the nearest, with halves away from zero"),
    "floor": (1, 1, "floor(x): the whole number at or below x"),
    "ceiling": (1, 1, "ceiling(x): the whole number at or above x"),
    "min": (2, MAX_TOKENS, "min(a, b, ...): the smallest in each row; missing if any is"),
    "max": (2, MAX_TOKENS, "max(a, b, ...): the largest in each row; missing if any is"),
    "coalesce": (2, MAX_TOKENS, "coalesce(a, b, ...): the first that is neither missing nor infinite"),
    "ifelse": (3, 3, "ifelse(test, a, b): a where a test such as depth > 50 holds, else b; missing if the test is"),
    "sin": (1, 1, "sin(x): the sine of x degrees"),
    "cos": (1, 1, "cos(x): the cosine of x degrees"),
    "distance_km": (4, 4, "distance_km(lat1, lon1, lat2, lon2): the great-circle distance, from decimal degrees"),
}
FUNCTIONS = {name: text for name, (_, _, text) in _SIGNATURES.items()}
"""Each function that a formula may use, with a line of help."""

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_ALIASES = {"**": "^", "=": "==", "<>": "!=", "×": "*", "÷": "/", "−": "-"}
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<word>[^\W\d][\w.]*)|`(?P<quoted>[^`]*)`"
    r"|(?P<sign>\*\*|<>|[<>=!]=|[-+*/^(),<>=×÷−])|(?P<other>\S)"
)
_ALLOWED = "Use numbers, columns, + - * / ^, comparisons and round brackets."
_BACKTICKS = "Put a column name that has spaces or signs, or starts with a digit, in backticks: `wing spread`."


@dataclass(frozen=True)
class Operation:
    """An operator or a function, with its arguments. A lone minus is "negate"."""

    action: str
    arguments: tuple["Node", ...]


Node = float | str | Operation
"""A number, the name of a column, or a step."""


@dataclass(frozen=True)
class Formula:
    tree: Node
    columns: tuple[str, ...]
    """The columns that it uses, as written, in order of first use."""


def parse(name: str, text: str) -> Formula:
    """`name` is the computed column's, for messages."""
    return _Parser(name, text).formula()


class _Parser:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.at, self.depth = shorten(name), 0, 0
        self.columns: list[str] = []
        found = list(_TOKEN.finditer(text[:MAX_CHARACTERS]))
        if len(text) > MAX_CHARACTERS or len(found) > MAX_TOKENS:
            self.refuse("is too long", "Split it into several computed columns, each built on the last.")
        self.tokens = [(str(match.lastgroup), match[str(match.lastgroup)]) for match in found]

    def refuse(self, fault: str, cure: str) -> NoReturn:
        raise InputError(f"The formula of the computed column {self.name} {fault}. {cure}")

    def formula(self) -> Formula:
        if not self.tokens:
            self.refuse("is empty", "Write one, such as knots * minutes / 60.")
        tree = self.comparison()
        if self.at < len(self.tokens):
            self.unexpected()
        return Formula(tree, tuple(dict.fromkeys(self.columns)))

    def unexpected(self) -> NoReturn:
        if self.at == len(self.tokens):
            self.refuse("ends too soon", "Finish it, and close every bracket.")
        kind, text = self.tokens[self.at]
        if text == "`":
            self.refuse("has a backtick that is not closed", _BACKTICKS)
        if kind == "other":
            self.refuse(f"holds the sign {text}, which is not arithmetic", f"{_ALLOWED} {_BACKTICKS}")
        where = f'after "{shorten(self.tokens[self.at - 1][1], 40)}"' if self.at else "at its start"
        if kind != "sign" or text == "(":
            self.refuse(f'has no operator before "{shorten(text, 40)}", {where}', f"Add one, such as *. {_BACKTICKS}")
        cures = {",": "Write decimals with a point, and no thousands marks.", ")": "Check the brackets."}
        self.refuse(f'has a stray "{text}" {where}', cures.get(text, "Remove it, or add the value that it lacks."))

    def take(self, *signs: str) -> str | None:
        """The next token, passed over, if it is one of these signs."""
        kind, text = self.tokens[self.at] if self.at < len(self.tokens) else ("", "")
        if kind != "sign" or (sign := _ALIASES.get(text, text)) not in signs:
            return None
        self.at += 1
        return sign

    def chain(self, part: Callable[[], Node], *signs: str) -> Node:
        node = part()
        while sign := self.take(*signs):
            node = Operation(sign, (node, part()))
        return node

    def comparison(self) -> Node:
        node = self.sum()
        if sign := self.take(*_COMPARISONS):
            node = Operation(sign, (node, self.sum()))
            if self.take(*_COMPARISONS):
                self.refuse("has two comparisons in a row", "For both to hold, write (a < b) * (b < c).")
        return node

    def sum(self) -> Node:
        return self.chain(lambda: self.chain(self.signed, "*", "/"), "+", "-")

    def signed(self) -> Node:
        """A power binds more tightly than a minus before it: -2^2 is -4."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.refuse("is nested too deeply", "Split it into several computed columns, each built on the last.")
        if sign := self.take("-", "+"):
            node = Operation("negate", (self.signed(),)) if sign == "-" else self.signed()
        else:
            node = self.value()
            node = Operation("^", (node, self.signed())) if self.take("^") else node
        self.depth -= 1
        return node

    def value(self) -> Node:
        if self.take("("):
            node = self.comparison()
            self.close()
            return node
        if self.at == len(self.tokens) or self.tokens[self.at][0] in ("sign", "other"):
            self.unexpected()
        kind, text = self.tokens[self.at]
        self.at += 1
        if kind == "number":
            if math.isinf(float(text)):
                self.refuse(f"holds {shorten(text, 40)}, which is too large a number", "Correct it.")
            return float(text)
        if kind == "word" and self.take("("):
            return self.call(text)
        if not text.strip():
            self.refuse("has backticks with no name between them", _BACKTICKS)
        self.columns.append(text)
        return text

    def close(self) -> None:
        if not self.take(")"):
            self.unexpected()

    def call(self, written: str) -> Operation:
        function = written.lower()
        if function not in _SIGNATURES:
            fault = f'calls "{shorten(written, 40)}", which is not one of its functions'
            self.refuse(fault, f"A formula is arithmetic only. {suggest(function, FUNCTIONS, 'functions')}")
        arguments = [self.comparison()]
        while self.take(","):
            arguments.append(self.comparison())
        self.close()
        fewest, most, usage = _SIGNATURES[function]
        if not fewest <= len(arguments) <= most:
            self.refuse(f"gives {function} {count(len(arguments), 'value')}", f"Write {usage}.")
        return Operation(function, tuple(arguments))
