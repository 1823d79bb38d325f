import json
import re
from xml.etree import ElementTree

import pytest

from analysis.errors import InputError
from analysis.models.registry import KINDS
from tests.support.models import MODELS, close, example
from tests.support.product import ROOT, run, safemon, safemon_json

NO_CURVE = ("bayesian-network", "task-recomputation")
# The two reconfigurable examples take seconds, and have their own tests.
QUICK = sorted(path.stem for path in MODELS.glob("*.yaml") if not path.stem.startswith("reconfigurable"))


def test_every_listed_kind_has_an_example_and_documented_keys():
    listed = [row["model"] for row in json.loads(run("model", "--list", "--json"))["kinds"]]
    assert listed == list(KINDS)
    manual = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## (\S+)\n(.*?)(?=^## )", manual, re.MULTILINE | re.DOTALL))
    for name in listed:
        assert example(name)["model"] == name
        assert name in run("model", "--list")
        text = sections[name] + (sections["lifetime"] if name == "spares" else "")
        keys = KINDS[name].input_type().model_fields.keys() - {"model", "label"}
        assert [key for key in keys if not re.search(f"`{key}[`.]", text)] == []


@pytest.mark.parametrize("name", QUICK)
def test_an_example_gives_a_table_json_and_its_plot(name, tmp_path):
    path, kind, image = MODELS / f"{name}.yaml", example(name)["model"], tmp_path / "plot.svg"
    document = json.loads(run("model", path, "--json", *(() if kind in NO_CURVE else ("--plot", image))))
    gives = document.keys() & {"rate", "probability"}
    assert (document["model"], gives <= set(KINDS[kind].gives)) == (kind, True)
    text = run("model", path)
    assert (text.startswith(kind), "As a basic event" in text) == (True, bool(gives))
    assert kind in NO_CURVE or ElementTree.parse(image).findall(".//{*}path[@clip-path]")


def test_the_table_gives_the_figures_and_warnings_go_aside():
    assert re.search(r"PFDavg +2\.2517e-4", run("model", MODELS / "voted-group.yaml"))
    result = safemon("model", MODELS / "load-sharing.yaml")
    assert ("optimistic" in result.stdout, "optimistic" in result.stderr) == (False, True)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((), "give a model file"),
        ((MODELS / "blocks.yaml", "--plot", "plot.png"), "must end in .svg"),
        ((MODELS / "bayesian-network.yaml", "--plot", "plot.svg"), "no curve"),
    ],
)
def test_bad_usage_is_refused(arguments, reason):
    with pytest.raises(InputError, match=reason):
        run("model", *arguments)


def test_a_bad_file_exits_with_2(tmp_path):
    (path := tmp_path / "bad.yaml").write_text("model: voted-group\nvote: 3oo2\nrate: 1\ninterval: 1")
    assert "bad.yaml, line 2: vote:" in safemon("model", path, expect=2).stderr


def test_the_solvers_own_output_does_not_spoil_the_json(tmp_path):
    # On this job the HiGHS of SciPy 1.17 prints a debugging line.
    job = example("task-recomputation", time_limit_seconds=3600)
    job["tasks"]["6"]["success"][0] = 1e-30
    (path := tmp_path / "job.yaml").write_text(json.dumps(job))
    assert safemon_json("model", path)["base_reliability"] == close(0.866285 * 0.973 / 0.978)
