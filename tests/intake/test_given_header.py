"""Files with no header row, and the names that a recipe gives them."""

import pytest
from saved_files import COLUMNS, ROWS, cells, file, parquet_file, read, text, told, xls, xlsx

from cpue_core.base.errors import InputError
from cpue_core.intake.grid import NoHeaderError
from cpue_core.intake.read import Reader
from cpue_core.recipe.source import Reading

NAMES = tuple(ROWS[0])


@pytest.mark.parametrize(
    ("content", "first"),
    [
        (text(ROWS[1:]), 1),
        ("\ufeff" + text(ROWS[1:], "\t"), 1),
        ("\n# spring\n" + text(ROWS[1:], ";"), 3),
        (xls(Sets=ROWS[1:]), 1),
        (xlsx(Sets=[[], *([None, *row] for row in ROWS[1:])]), 2),
    ],
    ids=["csv", "marked", "comment", "xls", "xlsx"],
)
def test_every_row_is_data(content, first):
    with pytest.raises(NoHeaderError, match="Name its 5 columns on the Data page"):
        read(content)
    table = read(content, header=NAMES)
    assert cells(table) == COLUMNS
    assert table.origin.lines.tolist() == list(range(first, first + 4))
    assert "header_row" not in table.guessed


@pytest.mark.parametrize(
    "first",
    ["1,Cod,6,4.6", "1,Ling,NA,4.6", "1,Ling,<1,4.6", "A7,Cod,6,4.6", "1,Cod,few,4.6", "1,Ling,,", "X,Cod,NA,NA"],
)
def test_a_first_row_with_words_is_no_header(first):
    reader, saved = Reader(), file(first + "\n2,Cod,3,1.5\n3,Hake,1,0.2\n4,Cod,8,7.1\n")
    for _ in range(2):
        with pytest.raises(NoHeaderError) as caught:
            reader.table(saved)
        assert caught.value.columns == 4


@pytest.mark.parametrize("content", ["H1,Cod\nH2,Ling\nH3,Hake\n", "1;Cod, Atlantic;6\n2;Ling, blue;3\n"])
def test_other_tables_with_no_header(content):
    with pytest.raises(NoHeaderError):
        read(content)


def test_numbers_among_the_names_are_pointed_out():
    assert "holds numbers" in told(read("haul,101,102\n1,0,3\n2,5,0\n"), "header-numbers")
    assert not read("...1,cod\n1,0\n2,5\n").notes


def test_a_header_row_never_becomes_data_in_silence():
    table = read(text(), header=NAMES)
    assert cells(table) == COLUMNS
    assert "already holds the names" in told(table, "header")
    assert "looks like a header" in told(read(text(), header=tuple("abcde")), "header-as-data")
    with pytest.raises(InputError, match="another order"):
        read(text(), header=NAMES[::-1])


def test_names_that_cannot_be_used():
    for names in (NAMES[:4], (*NAMES, "ling")):
        with pytest.raises(InputError, match=f"has 5 columns.*gives {len(names)} names"):
            read(text(ROWS[1:]), header=names)
    with pytest.raises(InputError, match="names its own columns"):
        read(parquet_file(COLUMNS), header=NAMES)
    for keys, words in [
        ({"header": ("a", "A")}, "twice"),
        ({"header": ("a", " ")}, "empty"),
        ({"header": ("a",), "header_row": 1}, "Keep one"),
    ]:
        with pytest.raises(InputError, match=words):
            Reading(**keys)
