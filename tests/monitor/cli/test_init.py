import pytest

from analysis.errors import InputError
from tests.support.product import run, safemon


def test_the_starter_derives_without_a_warning_and_is_never_overwritten(tmp_path):
    folder = tmp_path / "my plant" / "line 1"
    assert f"safemon derive '{folder / 'project.yaml'}'" in run("init", folder)
    done = safemon("derive", folder / "project.yaml")
    assert ("band of SIL 2" in done.stdout, done.stderr) == (True, "")
    (folder / "project.yaml").unlink()
    with pytest.raises(InputError, match="nothing was written"):
        run("init", folder)
    assert [path.name for path in folder.iterdir()] == ["argument.gsn.yaml"]
