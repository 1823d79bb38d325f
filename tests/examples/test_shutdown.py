import shutil

from tests.support.product import EXAMPLES, safemon, safemon_json


def test_the_shutdown_functions_contracts_are_verified_and_then_broken(tmp_path):
    shutil.copytree(
        EXAMPLES / "shutdown", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.db*")
    )
    project = tmp_path / "project.yaml"

    def statuses(events, expect):
        safemon("import", project, tmp_path / events)
        return [each["status"] for each in safemon_json("status", project, expect=expect)["contracts"]]

    assert statuses("history.jsonl", 0) == ["verified", "verified", "verified"]
    assert statuses("sticking-valves.jsonl", 1) == ["broken", "verified", "broken"]
