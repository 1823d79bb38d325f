import os
import signal
import socket
import subprocess

from adapters.endpoint import Endpoint
from adapters.formats.yaml_document import load_yaml
from monitor.demo.run import PROJECT, free_or_any
from tests.support.product import AGV, SAFEMON, safemon, safemon_json
from tests.support.servers import free_port, is_listening, wait_until


def test_the_demo_is_the_agv_example_but_for_the_declared_source():
    assert load_yaml(PROJECT).data == load_yaml(AGV).data | {"sources": {"simulated": {"acceleration": 1}}}
    assert (
        PROJECT.with_name("argument.gsn.yaml").read_text() == AGV.with_name("argument.gsn.yaml").read_text()
    )


def test_the_demo_breaks_the_lidar_contract_tells_why_and_leaves_nothing(tmp_path):
    work, scratch, output = tmp_path / "work", tmp_path / "scratch", tmp_path / "output"
    work.mkdir()
    scratch.mkdir()
    http, mqtt = free_port(), free_port()
    command = [
        SAFEMON,
        "demo",
        "--listen",
        f"127.0.0.1:{http}",
        "--mqtt-listen",
        f"127.0.0.1:{mqtt}",
        "--over",
        "2s",
    ]
    with output.open("w") as log:
        demo = subprocess.Popen(
            command, cwd=work, stdout=log, stderr=log, env=os.environ | {"TMPDIR": str(scratch)}
        )
    try:
        wait_until(
            lambda: "Still serving" in output.read_text() or demo.poll() is not None, "the story's end", 120
        )
        status = safemon_json("status", "--url", f"http://127.0.0.1:{http}", expect=1)
    finally:
        demo.send_signal(signal.SIGINT)
        assert demo.wait(60) == 0, output.read_text()

    contracts = {contract["component"]: contract for contract in status["contracts"]}
    assert (contracts["lidar"]["status"], contracts["control-system"]["status"]) == ("broken", "unproven")
    assert set(contracts["lidar"]["flags"]) == {"confirmed", "review_open", "rising", "diverged"}
    assert round(contracts["lidar"]["exposure_hours"]) == 80 * 2 * 8760 * 0.8
    assert status["events"]["unmatched"] == status["events"]["rejected"] == 0
    story = output.read_text()
    for words in (
        "BROKEN",
        "CONFIRMED",
        "challenged  G_Lidar",
        "affected    G_Safe",
        f":{http}/contract?id=",
    ):
        assert words in story
    assert "WARNING" not in story and "Traceback" not in story
    assert not [*work.iterdir(), *scratch.iterdir()] and not is_listening(mqtt)


def test_a_port_in_use_is_refused_unless_it_is_the_brokers_default():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        endpoint = Endpoint(*taken.getsockname())
        assert free_or_any(endpoint) == Endpoint("127.0.0.1", 0)
        done = safemon("demo", "--listen", endpoint, "--mqtt-listen", "127.0.0.1:0", expect=2)
    assert "in use" in done.stderr
    assert free_or_any(endpoint) == endpoint
