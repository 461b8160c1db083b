import subprocess
from ipaddress import IPv4Address

from qoscast.lab.traffic import Reception
from tests.lab.test_iperf import LATE_JOINER


def test_a_reception_that_ends_keeps_its_figures_and_frees_its_output(tmp_path):
    output = tmp_path / "iperf.txt"
    output.write_text("".join(LATE_JOINER))
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as receiver:
        reception = Reception("h2", IPv4Address("239.1.1.1"), output=output, receiver=receiver)
        before = reception.measure()
        reception.end(4.0)
        assert receiver.poll() is not None
    assert before is not None and reception.measure() == before
    assert not output.exists()
