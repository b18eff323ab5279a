"""Text in any usual encoding, as UTF-8."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise

from cpue_core.base.errors import InputError, Note
from cpue_core.base.text import shorten

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850", "cp1250")
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "euc_jp", "gb18030", "cp950", "cp949")
"""Those that spreadsheets save in. Given all that it knows, charset-normalizer picks obscure ones for a few words."""
_USUAL = frozenset("áàâäãåæçéèêëíìîïñóòôöõøœúùûüýßðþÁÄÅÆÇÉÈÍÑÓÖØÚÜÞ°µ±²³–—‘’“”€£×\xa0ąćčďęěłńňřśšťůźżžŁŚŠŽČ")
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")


def to_utf8(name: str, content: bytes, wanted: str | None, notes: list[Note]) -> tuple[bytes, str | None]:
    """The text, and its encoding where that had to be guessed. A byte-order mark overrules `wanted`."""
    if content.startswith(codecs.BOM_UTF8):
        content = content.removeprefix(codecs.BOM_UTF8)
        return content if _is_utf8(content) else _mended(name, content, notes), None
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), wanted) or _wide(content)
    guessed = None
    if encoding is None:
        start = content[:4096].rstrip(b"\0")
        if b"\0" in start and len(re.findall(rb"[\0-\x08\x0e-\x1f]", start)) > max(1, len(start) / 100):
            raise InputError(f"{name} is not a table in any known form. Save it as CSV, or as an Excel workbook.")
        if content.isascii() or _is_utf8(content):
            return content, None
        if _is_mostly_utf8(content):
            return _mended(name, content, notes), None
        encoding = guessed = _code_page(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name} is not valid {encoding} near row {row}. Choose another encoding, or save it again."
        ) from None
    if guessed:
        word = shorten(_ACCENTED_WORD.findall(content, 0, _first_accent(content) + 40)[0].decode(encoding, "replace"))
        notes.append(Note("encoding", f'{name} is not UTF-8. It was read as {encoding}, which gives "{word}".'))
    elif encoding == wanted and not content.isascii() and _is_utf8(content) and text != content.decode():
        finding = f"{name} was read as {wanted}, as specified, but it looks like UTF-8."
        notes.append(Note("encoding", finding, "Check its encoding.", warning=True))
    return text.lstrip("\ufeff").encode("utf-8", "replace"), guessed


def unix_lines(content: bytes) -> bytes:
    if b"\r" not in content:
        return content
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _is_utf8(content: bytes) -> bool:
    decoder, view = codecs.getincrementaldecoder("utf-8")(), memoryview(content)
    try:
        for at in range(0, len(view), 2**22):
            decoder.decode(view[at : at + 2**22], final=at + 2**22 >= len(view))
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(content: bytes) -> bool:
    """Text in a code page hardly ever makes a valid sequence of UTF-8, and in a double-byte one only now and then."""
    start = _first_accent(content)
    text = content[start : start + 2**20].decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - invalid >= 2 * invalid


def _mended(name: str, content: bytes, notes: list[Note]) -> bytes:
    """UTF-8 with some bytes from a code page, as when rows from two programs were pasted together."""
    text = content.decode("utf-8", "surrogateescape")
    stray = re.search("[\udc80-\udcff]", text)
    row = text.count("\n", 0, stray.start() if stray else 0) + 1
    told = f"{name} is UTF-8 but for some bytes, first in row {row}, which were read as cp1252."
    notes.append(Note("encoding", told, "Check the text there.", warning=True))
    as_western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(as_western).encode()


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark has a zero in every other byte."""
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd) else None


def _first_accent(content: bytes) -> int:
    found = re.search(rb"[\x80-\xff]", content)
    return found.start() if found else 0


def _code_page(content: bytes) -> str:
    """The Western code page that makes the likeliest words; charset-normalizer judges other scripts.

    It is not asked about Western text, since a table's few accented words are too little for it to go on.
    """
    start = max(_first_accent(content) - 20, 0)
    with suppress(UnicodeDecodeError):  # Half the bytes of Japanese look like ASCII, but two kana in a row tell it.
        if re.search("[ぁ-ヶ]{2}", content.decode("cp932")):
            return "cp932"
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(content, start, start + 300_000)))[:2000]
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", b" ".join(words))]
    if sum(run for run in runs if run >= 4) > sum(runs) / 2:
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(words), cp_isolation=list(_OTHER_SCRIPTS)).best():
            return best.encoding

    def oddness(encoding: str) -> int:
        text = b" ".join(words).decode(encoding, "replace")
        strange = sum(not char.isascii() and char not in _USUAL for char in text)
        capitals = sum(one.islower() and two.isupper() and not two.isascii() for one, two in pairwise(text))
        return strange + capitals + len(re.findall(r"\w[–—‘“”€£°±×]\w", text))

    present = bytes(byte for byte in range(128, 256) if bytes([byte]) in content)
    possible = [name for name in _WESTERN if "\ufffd" not in present.decode(name, "replace")]
    return min(possible, key=oddness)
