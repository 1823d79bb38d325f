import subprocess
import sys

from tests.support.product import ROOT


def test_where_the_kernel_cannot_help_the_program_ends_when_the_parents_pipe_closes():
    script = "from adapters.broker.tether import watch; print(watch(['sleep', '60']))"
    done = subprocess.run(
        [sys.executable, "-c", script], input="", capture_output=True, text=True, cwd=ROOT, check=True
    )
    assert done.stdout.strip() == "-15"
