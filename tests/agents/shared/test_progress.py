import itertools
import types

from agents.shared import progress


def test_a_log_gets_a_line_now_and_then_and_one_at_the_end(monkeypatch, capsys):
    monkeypatch.setattr(progress, "time", types.SimpleNamespace(monotonic=itertools.count().__next__))
    assert list(progress.track(range(40), "Driving", total=50, done=10)) == list(range(40))
    assert capsys.readouterr() == ("", "Driving 26/50\nDriving 42/50\nDriving 50/50\n")
