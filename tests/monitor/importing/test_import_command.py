"""`safemon import` as a user runs it."""

import pytest

from tests.support.importing import LOGS, MAPPINGS, saved
from tests.support.product import AGV, safemon, safemon_json
from tests.support.workbooks import workbook

EVENTS = LOGS / "events.csv"
BAD_LOG = (
    "type;asset;time;component;mode;hours\n"
    "exposure;a;2025-01-01;;;500\n"
    "failure;a;2025-01-02;lidar;broken;\n"
    "failure;a;2025-01-03;lidr;DD;\n"
)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "safemon.db"


def lidar(store):
    status = safemon_json("status", AGV, "--db", store, expect=None)
    return next(contract for contract in status["contracts"] if contract["component"] == "lidar")


def test_a_table_reaches_the_verdict_and_a_breach_opens_its_review(store):
    done = safemon("import", AGV, EVENTS, "--db", store)
    assert "13 new, 0 already known, 0 rejected" in done.stdout
    assert "no_data -> broken" in done.stdout
    contract = lidar(store)
    assert contract["failures"] == {"DD": 2, "DU": 2, "SD": 2, "SU": 0}
    assert contract["exposure_hours"] == pytest.approx(2 * (3702 - 1200.5 + 1530.75 + 1498 + 2875.5))
    assert "review_open" in contract["flags"]


def test_a_dry_run_through_a_mapping_shows_the_changes_and_makes_no_store(store):
    arguments = (LOGS / "work-orders.csv", "--map", MAPPINGS / "work-orders.yaml", "--db", store)
    text = safemon("import", AGV, *arguments, "--dry-run").stdout
    for words in ("nothing is stored: 10 new", "left out 1 row", "would change", "0 -> 2", "0 -> 8,503"):
        assert words in text
    assert list(store.parent.iterdir()) == []


def test_one_bad_file_refuses_them_all(tmp_path, store):
    done = safemon("import", AGV, EVENTS, saved(tmp_path, BAD_LOG), "--db", store, expect=2)
    assert "log.csv, line 3: mode: 'broken' is unknown" in done.stderr
    assert "--skip-bad" in done.stderr
    assert not store.exists()


def test_skip_bad_records_the_row_and_says_what_cannot_be_counted(store):
    done = safemon("import", AGV, "-", "--skip-bad", "--db", store, input=BAD_LOG)
    assert "2 new, 0 already known, 1 rejected" in done.stdout
    assert "cannot count 1 event" in done.stdout
    assert "'lidr'" in done.stdout
    assert "uncounted" in done.stdout
    assert "line 3: mode: 'broken' is unknown" in done.stderr


def test_the_options_settle_how_a_table_is_written(tmp_path, store):
    rows = [["type", "asset", "time", "hours"], ["exposure", "a", "01/02/2025 00:30", "1.500"]]
    path = workbook(tmp_path / "log.xlsx", Old=rows[:1], New=rows)
    options = ("--sheet", "new", "--date-order", "DMY", "--decimal", "comma", "--timezone", "Europe/Berlin")
    safemon("import", AGV, path, "--db", store, *options)
    exported = safemon("export", AGV, "--db", store).stdout
    assert '"time":"2025-01-31T23:30:00Z","asset":"a","hours":1500.0' in exported


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        ([EVENTS, "--timezone", "Berlin"], "--timezone: unknown time zone 'Berlin'"),
        ([EVENTS, "--encoding", "klingon"], "unknown encoding"),
    ],
)
def test_bad_usage_names_its_cause(store, arguments, words):
    assert words in safemon("import", AGV, *arguments, "--db", store, expect=2).stderr
