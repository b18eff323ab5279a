"""The notation of equations, in OMML and MathML."""

from xml.etree import ElementTree

import pytest

from cpue_core.report.typeset.equations import mathml, omml, parse


def outline(element):
    """The elements that hold others, with their text."""
    tag, inside = element.tag.split("}")[-1], "".join(map(outline, element))
    if tag.endswith("Pr"):
        return ""
    if tag in ("t", "mi", "mn", "mo"):
        return element.text
    return inside if tag in ("all", "r") else f"{tag}<{inside}>"


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("x_{y}^{2} + 1.5", "sSubSup<e<x>sub<y>sup<2>>+1.5"),
        ("a − _{0}F_{1}", "a−sPre<sub<0>sup<\u200b>e<sSub<e<F>sub<1>>>>"),
        ("√[a + b] √n_{y}", "rad<deg<>e<a+b>>rad<deg<>e<sSub<e<n>sub<y>>>>"),
        (r"\frac{s_{h}}{(a)^{2}}", "f<num<sSub<e<s>sub<h>>>den<sSup<e<d<e<a>>>sup<2>>>>"),
        (r"Σ_{h} A \bar{x} + b", "nary<sub<h>sup<>e<Aacc<e<x>>>>+b"),
        ("a < b", "a<b"),
    ],
)
def test_structure_in_word(text, word):
    assert outline(ElementTree.fromstring(f'<all xmlns:m="m" xmlns:w="w">{omml(parse(text))}</all>')) == word


def test_structure_in_mathml():
    found = outline(ElementTree.fromstring(mathml(parse(r"\frac{Σ_{h} a}{√b}"))))
    assert found == "mrow<mfrac<mrow<munderover<∑mrow<h>mrow<>>mrow<a>>mrow<msqrt<mrow<b>>>>>"
    found = outline(ElementTree.fromstring(mathml(parse("(x_{y})^{2}"))))
    assert found == "mrow<msup<mrow<mrow<(mrow<msub<mrow<x>mrow<y>>>)>>mrow<2>>>"


@pytest.mark.parametrize("text", ["(a", "x_{y", r"\frac{a}", r"\sum"])
def test_a_slip_in_an_equation_is_refused(text):
    with pytest.raises(ValueError, match="An equation"):
        parse(text)
