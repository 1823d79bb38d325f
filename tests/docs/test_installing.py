"""Installs the product as a new user would, outside the checkout.

Each new environment sees this one's libraries, so nothing is downloaded; `.ci/run` installs those afresh.
"""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig

import pytest

from tests.support.manual import blocks
from tests.support.product import ROOT
from tests.support.servers import free_port, program, wait_until

SHIPPED = ("analysis", "contracts", "adapters", "monitor", "pyproject.toml", "README.md", "LICENSE")
# pip reads this one backwards: 0 turns the isolation off.
OFFLINE = {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}


def run(*command, cwd):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | OFFLINE, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    copy = tmp_path / "checkout"
    copy.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, copy / name)
    return copy


def new_environment(folder):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    (site_packages,) = folder.glob("lib/*/site-packages")
    (site_packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin"


def wheel(checkout):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ".", cwd=checkout)
    return next(checkout.glob("*.whl"))


def git_url(checkout):
    git = program("git"), "-c", "user.name=test", "-c", "user.email=test@localhost"
    for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
        run(*git, *step, cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_has_all_its_files(checkout, tmp_path, source):
    scripts = new_environment(tmp_path / "environment")
    run(
        scripts / "python",
        "-m",
        "pip",
        "install",
        "--ignore-installed",
        "--no-deps",
        source(checkout),
        cwd=tmp_path,
    )
    shutil.rmtree(checkout)
    assert str(tmp_path) in run(
        scripts / "python", "-c", "import monitor; print(monitor.__file__)", cwd=tmp_path
    )
    run(scripts / "safemon", "init", cwd=tmp_path)
    run(scripts / "safemon", "report", "project.yaml", "-o", "report.html", cwd=tmp_path)
    assert "<svg" in (tmp_path / "report.html").read_text()


def test_the_readmes_first_command_installs_and_runs_the_demo(checkout, tmp_path):
    scripts = new_environment(checkout / ".venv")
    (scripts / "pip").write_text(f'#!/bin/sh\nexec {scripts}/python -m pip "$@"\n')
    (scripts / "pip").chmod(0o755)
    (tmp_path / "python3").symlink_to(os.path.realpath(sys.executable))
    settings = {
        "PATH": os.pathsep.join([str(tmp_path), os.environ["PATH"], sysconfig.get_path("scripts")]),
        "SAFEMON_LISTEN": f"127.0.0.1:{free_port()}",
        "SAFEMON_MQTT_LISTEN": f"127.0.0.1:{free_port()}",
    }
    output = tmp_path / "output"
    with output.open("w") as log:
        command = ["bash", "-c", blocks("README.md")[0].text]
        how = {"stdout": log, "stderr": log, "start_new_session": True}
        shell = subprocess.Popen(command, cwd=checkout, env=os.environ | OFFLINE | settings, **how)
    try:
        wait_until(lambda: "BROKEN" in output.read_text() or shell.poll() is not None, "the breach", 240)
        assert "BROKEN" in output.read_text()
    finally:
        if shell.poll() is None:
            os.killpg(shell.pid, signal.SIGINT)
        shell.wait(60)
