import json

import pytest

from qoscast.controller.config import Config
from qoscast.errors import QoscastError

EXAMPLE = """\
algorithm: spt
groups:
  239.1.1.1:    {algorithm: somr, max_delay: 30ms, bandwidth: 2Mbit, max_loss: 1%, protect: true}
  239.2.0.0/16: {max_delay: 80ms}
  239.2.3.0/24:
  ff15::/16:    {max_delay: 0.04s}
switches:
  "000000000000000a": {name: NO, domain: 1.10, ports: {2: {capacity: 10M}}}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "c.yaml").write_text(text, encoding=encoding)
        return Config.read(tmp_path / "c.yaml")

    return read


def test_the_longest_prefix_wins(read):
    groups = ["239.1.1.1", "239.2.0.1", "239.2.3.4", "ff15::1", "239.9.9.9"]
    policies = list(map(read(EXAMPLE).policy_for, groups))
    assert [policy.asked.max_delay for policy in policies] == [30, 80, None, 40, None]
    assert [policy.choice.name for policy in policies] == ["somr", *["spt"] * 4]


def test_names_and_domains_are_read_as_written(read):
    switch = read(EXAMPLE).settings.switches[10]
    assert (switch.name, switch.domain, switch.ports[2].capacity) == ("NO", ("1", "10"), 10)


def test_json_utf_16_and_an_empty_file(read):
    text = json.dumps({"groups": {"239.1.1.1": {"max_delay": "30 ms"}}}, indent="\t")
    assert read(text, "utf-16").policy_for("239.1.1.1").asked.max_delay == 30
    assert read("# nothing\n").policy_for("239.1.1.1").choice.name == "qhmrp"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grops: {}", "1: unknown key 'grops'; did you mean 'groups'?"),
        ("groups:\n  239.1.1.1:\n    max_delay: 30", "3: max_delay: '30' has no unit"),
        ("groups:\n  239.1.1.1: {max_delay: -3ms}", "2: max_delay: '-3ms' is negative"),
        ("groups:\n  10.0.0.1: {}", "2: '10.0.0.1' is not multicast"),
        ("groups:\n  224.0.0.5: {}", "2: '224.0.0.5' is link-local"),
        ("groups:\n  239.1.1.1: {}\n  239.1.1.1/32: {}", "1: groups: two keys are spellings"),
        ("groups:\n  239.1.1.1:\n    algorithm: smor", "3: algorithm: unknown algorithm 'smor'"),
        ("\nalgorithm: somr:mbk=2", "2: algorithm: somr: unknown parameter 'mbk'"),
        ("groups:\n  239.1.1.1: {algorithm: spt, tree: shared}", "2: tree: spt builds no shared"),
        ("membership: {querier_ipv4: 224.0.0.1}", "1: querier_ipv4: hosts accept no packet"),
        ("membership: {querier_ipv6: 'fe80::1%eth0'}", "1: querier_ipv6: it must be in fe80::/64"),
        ("switches:\n  s1: {}", "2: 's1' is no datapath id"),
        ("switches:\n  1: {name: a}\n  2: {name: a}", "3: name: 'a' is used twice"),
        ("domain_controllers:\n  1: s9", "2: 1: unknown switch 's9'"),
        ("membership:\n  query_response_interval: 200s", "2: query_response_interval: must be"),
        ("limits:\n  groups_per_port: 0", "2: groups_per_port: '0' should be greater than 0"),
        ("static_members:\n- {group: 239.1.1.1, switch: a, port: 4294967293}", "2: port: "),
        (
            "static_members:\n- {group: 239.1.1.1, switch: a, port: 1, source: 'fd00::1'}",
            "2: source: fd00::1 cannot send to 239.1.1.1",
        ),
        ("version: 2", "1: version: "),
        ("- a list", "1: expected keys and values"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_place_and_the_cause(read, text, message):
    with pytest.raises(QoscastError) as error:
        read(text)
    assert f"c.yaml:{message}" in str(error.value)
