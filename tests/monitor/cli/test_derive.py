import json
import re
import shutil

import pytest

from analysis.errors import InputError
from tests.support.product import AGV, run, safemon
from tests.support.projects import close_to, project, saved


def test_the_json_has_the_promised_keys():
    document = json.loads(run("derive", AGV, "--json", "--fleet", 200))
    (hazard,), lidar = document["hazards"], document["contracts"][2]
    assert {
        key: lidar[key] for key in ("id", "kind", "hazard", "component", "limit", "design", "sensitivity")
    } == {
        "id": "obstacle-detection/lidar",
        "kind": "basic_event",
        "hazard": "obstacle-detection",
        "component": "lidar",
        "limit": close_to(1.854216e-8, 1e-6),
        "design": 2e-10,
        "sensitivity": close_to(91.7108, 1e-6),
    }
    assert (hazard["id"], hazard["measure"], hazard["limit"]) == ("obstacle-detection", "unreliability", 1e-7)
    assert (hazard["cut_sets"], hazard["joint_factor"]) == (19, close_to(1.358904, 1e-6))
    assert hazard["longest_interval_hours"] == close_to(8760 * 1.358904, 1e-6)
    assert hazard["events"][2] | {"criticality": None, "rrw": None} == {
        "id": "CSFails",
        "component": "control-system",
        "rate": 4e-13,
        "probability": close_to(3.504e-9, 1e-8),
        "raw": close_to(13589268.40, 1e-9),
        "birnbaum": close_to(1, 1e-7),
        "fussell_vesely": close_to(3.504e-9 / 7.35874788e-8, 1e-6),
        "rate_max": close_to(3.415128e-12, 1e-6),
        "sensitivity": close_to(7.5378, 1e-5),
        "criticality": None,
        "rrw": None,
    }
    assert [each["fleet"]["verifiable"] for each in document["contracts"]] == [False, False, True]


def test_the_text_gives_limits_ranking_cut_sets_suggestions_and_the_plan():
    text = run("derive", AGV, "--fleet", 200, "--events", 4)
    for pattern in (
        r"Hazard obstacle-detection meets its limit of 1e-7\.",
        r"obstacle-detection/lidar +2e-10 +1\.85e-8 +91\.7 +G_Lidar",
        r"The first 4 of 11 events",
        r"LiDARAFail +lidar +2e-10 +26\.4 .* 1\.63e-6 +8,140",
        r"19 minimal cut sets: 3 of order 1, 16 of order 2",
        r"WiringFPwrRCS +60 % +1\.6",
        r"obstacle-detection/lidar +35\.4 years +1 +0\.07 %",
        r"obstacle-detection/control-system can never be verified in the field",
    ):
        assert re.search(pattern, text), pattern


@pytest.mark.parametrize(("rate", "status"), [(0.999e-5, 0), (1e-5, 1), (2e-5, 1)])
def test_exit_status_1_once_the_design_reaches_its_limit(tmp_path, rate, status):
    text = run("derive", saved(tmp_path, project({"or": ["A"]}, {"A": rate})), expect=status)
    assert ("MISSES" in text) == bool(status)


def test_an_infinite_limit_is_null_in_json_and_explained_in_text(tmp_path):
    path = saved(tmp_path, project({"and": ["A", "B"]}, {"A": 1e-6, "B": 1e-9}, {"a": ["A"]}))
    contract = json.loads(run("derive", path, "--json"))["contracts"][1]
    assert (contract["limit"], contract["sensitivity"]) == (None, None)
    assert "No dangerous failure rate of a can take h past its limit" in run("derive", path, "--fleet", 3)


def test_a_wrong_project_exits_with_2(tmp_path):
    path = saved(tmp_path, project({"or": ["A"]}, {"A": -1}))
    assert safemon("derive", path, expect=2).stderr.startswith(
        f"error: {path}, line 1: fault_tree.events.A.rate"
    )


def test_the_export_never_overwrites_a_file_of_the_project(tmp_path):
    shutil.copytree(AGV.parent, tmp_path, dirs_exist_ok=True)
    with pytest.raises(InputError, match="not overwritten"):
        run("derive", tmp_path / "project.yaml", "--open-psa", tmp_path / "argument.gsn.yaml")
    assert (tmp_path / "argument.gsn.yaml").read_text().startswith("G_Safe")
