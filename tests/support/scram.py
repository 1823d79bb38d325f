"""Debian's SCRAM, the second tool that our fault-tree results are held against."""

import subprocess
from xml.etree import ElementTree

from tests.support.servers import program


def scram(*files, mission_time=8760):
    """The probability and the number of minimal cut sets of each top event. SCRAM prints six digits."""
    options = ["--bdd", "--probability", "true", "--ccf", "true", "--limit-order", "1000"]
    command = [program("scram"), *options, "--mission-time", str(mission_time), *map(str, files)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return {
        top.get("name"): (float(top.get("probability")), int(top.get("products")))
        for top in ElementTree.fromstring(done.stdout).iter("sum-of-products")
    }
