import pytest

from cpue_core.commands import serve
from cpue_core.commands.cli import main


def test_a_proxys_name_is_allowed_beside_this_machines():
    hosts = [flag.partition("=")[2] for flag in serve.server_flags("127.0.0.1", None, "cpue.example.org")[1:]]
    assert hosts == ["127.0.0.1", "localhost", "::1", "cpue.example.org"]


@pytest.mark.parametrize("name", ["", "*", "https://cpue.example.org", "cpue.example.org:443"])
def test_a_proxys_name_is_a_name_alone(name, capsys):
    assert main(["app", "--proxy-name", name]) == 2
    assert "is not a host name" in capsys.readouterr().err


def test_the_addresses_to_give_out_come_from_the_machine_itself(monkeypatch):
    monkeypatch.setattr(serve, "addresses", lambda: ["127.0.0.1", "::1", "192.0.2.7"])
    assert serve.urls("0.0.0.0", 80) == ["localhost:80", "192.0.2.7:80"]
    assert serve.urls("::1", 80) == ["[::1]:80"]
