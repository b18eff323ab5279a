"""What the server keeps of a visitor, and for how long."""

from cpue_core.workspace.changes import edits
from cpue_core.workspace.state import keeper
from cpue_core.workspace.stored.examples import EXAMPLES
from cpue_core.workspace.workspace import Workspace


def kept(connected, *tokens):
    store, spaces = keeper.Keeper(connected.__contains__), [Workspace.of_example(EXAMPLES[0].path) for _ in tokens]
    for token, space in zip(tokens, spaces, strict=True):
        store.keep(token, f"session {token}", space)
    return store, spaces


def test_only_its_token_reaches_a_workspace_and_only_once():
    store, (one, _) = kept(set(), "a", "b")
    assert store.claim("c") is None
    assert store.claim("a") is one
    assert store.claim("a") is None


def test_a_second_tab_gets_a_copy():
    store, (one,) = kept({"session a"}, "a")
    twin = store.claim("a")
    twin.set_recipe(edits.set_covariate(twin.recipe, "region", None))
    assert ("region" in one.recipe.model.factors, one.history) == (True, [])


def test_results_go_at_once_and_files_after_an_hour():
    store, (stays, leaves) = kept({"session a"}, "a", "b")
    results = stays.result(), leaves.result()
    assert store.sweep(0)
    assert stays.result() is results[0]
    assert leaves.result() is not results[1]
    assert not store.sweep(3600)
    assert store.sweep(3601)
    assert leaves.is_empty
    assert store.claim("b") is None
    assert not stays.is_empty


def test_those_who_left_first_go_first_when_room_is_short(monkeypatch):
    connected = {"session b", "session c"}
    store, spaces = kept(connected, "a", "b", "c")
    monkeypatch.setattr(keeper, "MAX_KEPT_BYTES", 2 * spaces[0].size)
    store.sweep(0)
    connected.clear()
    store.sweep(1)
    assert [space.is_empty for space in spaces] == [True, False, False]
