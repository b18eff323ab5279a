"""The notation of `base.prose.equation`, set as Word's OMML and as MathML."""

import re
from collections import deque
from dataclasses import dataclass
from xml.sax.saxutils import escape

_TOKEN = re.compile(r"\\[a-z]+|[_^]\{|[A-Za-z]+|\d+(?:\.\d+)?|\s+|.")
_CLOSERS = {"(": ")", "[": "]"}
_ACCENTS = {"\\bar": ("\u0305", "¯"), "\\hat": ("\u0302", "^")}
"""As Word and as MathML write them."""
_AFTER_A_SUM = ("+", "−", "=", ",", ".", ")", "]", "}")


@dataclass(frozen=True)
class Node:
    """A leaf has text. The parts of "script", "prescript" and "sum" are the body, the subscript and the superscript."""

    kind: str
    text: str = ""
    parts: tuple["Row", ...] = ()


Row = tuple[Node, ...]
Tokens = deque[str]


def parse(text: str) -> Row:
    return _row(deque(_TOKEN.findall(text)))


def _row(tokens: Tokens, ends: tuple[str, ...] = ()) -> Row:
    nodes = []
    while tokens and tokens[0] not in ends:
        if not tokens[0].isspace():
            nodes.append(_term(tokens))
        elif len(tokens.popleft()) > 1:
            nodes.append(Node("gap", "\u2003"))
        elif nodes and tokens and tokens[0][0].isalpha() and _needs_space(nodes[-1], tokens[0]):
            nodes.append(Node("gap", "\u2009"))
    return tuple(nodes)


def _needs_space(before: Node, after: str) -> bool:
    return before.kind == "word" or (len(after) > 1 and before.kind != "sign")


def _until(tokens: Tokens, closer: str) -> Row:
    row = _row(tokens, (closer,))
    if not tokens:
        raise ValueError(f"An equation lacks a closing {closer}.")
    tokens.popleft()
    return row


def _argument(tokens: Tokens) -> Row:
    if not tokens or tokens.popleft() != "{":
        raise ValueError("An equation lacks an opening {.")
    return _until(tokens, "}")


def _scripts(tokens: Tokens) -> tuple[Row, Row]:
    found: dict[str, Row] = {}
    while tokens and tokens[0] in ("_{", "^{"):
        mark = tokens.popleft()[0]
        found[mark] = _until(tokens, "}")
    return found.get("_", ()), found.get("^", ())


def _term(tokens: Tokens) -> Node:
    if any(before := _scripts(tokens)):
        return Node("prescript", parts=((_term(tokens),), *before))
    if tokens[0] == "Σ":
        tokens.popleft()
        limits = _scripts(tokens)
        return Node("sum", parts=(_row(tokens, _AFTER_A_SUM), *limits))
    body = _atom(tokens)
    return Node("script", parts=((body,), *after)) if any(after := _scripts(tokens)) else body


def _atom(tokens: Tokens) -> Node:
    token = tokens.popleft()
    if token in _CLOSERS:
        return Node("brackets", token, (_until(tokens, _CLOSERS[token]),))
    if token == "√":
        under = _term(tokens)
        return Node("root", parts=under.parts if under.kind == "brackets" else ((under,),))
    if token == "\\frac":
        return Node("fraction", parts=(_argument(tokens), _argument(tokens)))
    if token in _ACCENTS:
        return Node("accent", token, (_argument(tokens),))
    if token[0] == "\\":
        raise ValueError(f"An equation has the unknown command {token}.")
    if token.isalpha():
        return Node("symbol" if len(token) == 1 else "word", token)
    return Node("number" if token[0].isdigit() else "sign", token)


def omml(row: Row) -> str:
    return "".join(map(_omml, row))


def _omml(node: Node) -> str:
    def tag(name: str, *content: str) -> str:
        return f"<m:{name}>{''.join(content)}</m:{name}>"

    def setting(name: str, value: object) -> str:
        return f'<m:{name} m:val="{value}"/>'

    if not node.parts:
        upright = tag("rPr", "<m:nor/>") if node.kind in ("word", "gap") else ""
        font = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
        return tag("r", upright, font, f'<m:t xml:space="preserve">{escape(node.text)}</m:t>')
    first, second, third = (*map(omml, node.parts), "", "")[:3]
    body, below, above = tag("e", first), tag("sub", second), tag("sup", third)
    match node.kind:
        case "script":
            if second and third:
                return tag("sSubSup", body, below, above)
            return tag("sSub", body, below) if second else tag("sSup", body, above)
        case "prescript":
            # An empty place would be drawn as a dotted box.
            blank = _omml(Node("gap", "\u200b"))
            return tag("sPre", tag("sub", second or blank), tag("sup", third or blank), body)
        case "sum":
            hidden = setting("subHide", int(not second)), setting("supHide", int(not third))
            return tag(
                "nary", tag("naryPr", setting("chr", "∑"), setting("limLoc", "undOvr"), *hidden), below, above, body
            )
        case "brackets":
            return tag("d", tag("dPr", setting("begChr", node.text), setting("endChr", _CLOSERS[node.text])), body)
        case "root":
            return tag("rad", tag("radPr", setting("degHide", 1)), tag("deg"), body)
        case "accent":
            return tag("acc", tag("accPr", setting("chr", _ACCENTS[node.text][0])), body)
    return tag("f", tag("num", first), tag("den", second))


def mathml(row: Row) -> str:
    return f"<mrow>{''.join(map(_mathml, row))}</mrow>"


def _mathml(node: Node) -> str:
    if node.kind == "gap":
        return '<mspace width="1em"></mspace>' if node.text == "\u2003" else '<mspace width="0.17em"></mspace>'
    if not node.parts:
        tag = {"number": "mn", "sign": "mo"}.get(node.kind, "mi")
        return f"<{tag}>{escape(node.text)}</{tag}>"
    first, second, third = (*map(mathml, node.parts), "", "")[:3]
    match node.kind:
        case "script":
            has_sub, has_sup = map(bool, node.parts[1:])
            if has_sub and has_sup:
                return f"<msubsup>{first}{second}{third}</msubsup>"
            return f"<msub>{first}{second}</msub>" if has_sub else f"<msup>{first}{third}</msup>"
        case "prescript":
            return f"<mmultiscripts>{first}<mprescripts></mprescripts>{second}{third}</mmultiscripts>"
        case "sum":
            return f"<munderover><mo>∑</mo>{second}{third}</munderover>{first}"
        case "brackets":
            # A browser without a mathematical font stretches brackets too far around a mere subscript.
            sign = "<mo>" if "<mfrac>" in first or "<munderover>" in first else '<mo stretchy="false">'
            return f"<mrow>{sign}{node.text}</mo>{first}{sign}{_CLOSERS[node.text]}</mo></mrow>"
        case "root":
            return f"<msqrt>{first}</msqrt>"
        case "accent":
            return f'<mover accent="true">{first}<mo>{_ACCENTS[node.text][1]}</mo></mover>'
    return f"<mfrac>{first}{second}</mfrac>"
