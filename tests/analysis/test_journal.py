from pathlib import Path

import pytest

from spr_gis import OutputError
from spr_gis.analysis.journal import add_record
from tests.studies import spr_gis


def test_a_file_that_is_no_journal_is_refused_before_solving(study):
    mine = study.with_name("sweep-journal.jsonl")
    mine.write_text('{"day": 1}\n')
    said = spr_gis("sweep", study, "--vary", "max_sites=1:2", "--out", study.parent, status=2).stderr
    assert ("is not a journal" in said, "Sweeping" in said) == (True, False)
    assert mine.read_text() == '{"day": 1}\n'


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_full_disk():
    with pytest.raises(OutputError, match="Free some space"):
        add_record(Path("/dev/full"), {"key": "a"})
