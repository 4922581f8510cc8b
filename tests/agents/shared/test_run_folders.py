import pytest

from agents.shared.run_folders import EVALUATION, SEARCH, TRAINING, RunFolder


@pytest.mark.parametrize("kind", [EVALUATION, SEARCH, TRAINING], ids=lambda kind: kind.noun)
def test_a_line_that_a_kill_cut_short_spoils_neither_the_journal_nor_the_next_line(tmp_path, kind):
    folder = RunFolder(tmp_path, kind)
    folder.add_to_journal([{"seed": 1}, {"seed": 2}])
    journal = folder / kind.journal
    journal.write_bytes(journal.read_bytes()[:-4])
    folder.add_to_journal([{"seed": 3}])
    assert folder.read_journal() == [{"seed": 1}, {"seed": 3}]
