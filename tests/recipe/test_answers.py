"""An answer is a few keys of the recipe, which a user may have edited."""

import pytest

from cpue_core.base.errors import InputError
from cpue_core.recipe import parse_recipe
from cpue_core.recipe.answers import answered

HEAD = 'format = 1\n[stations]\nfile = "a.csv"\nyear = "year"\nid = ["haul"]\n[questions.q]\nasks = "Which?"\n'


def answer(keys):
    return answered(parse_recipe(f"{HEAD}answers = {{ this = '{keys}' }}"), "q", "this")


def test_an_answer_sets_a_key_or_takes_it_out():
    assert (answer('effort.columns = ["hours"]').effort.columns, answer('stations.id = ""').stations.id) == (
        ("hours",),
        (),
    )
    assert answer("").questions == ()


@pytest.mark.parametrize(
    ("keys", "said"), [("stations.year.x = 1", "is no key"), ("effort.pr = 2", "unknown key"), ("effort", "not valid")]
)
def test_a_bad_answer_gets_a_message(keys, said):
    with pytest.raises(InputError, match=said):
        answer(keys)
