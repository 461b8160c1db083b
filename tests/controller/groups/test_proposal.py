import gc

import pytest

from qoscast.controller.groups.proposal import Request, propose
from tests.simulated.world import config_of, network_of


@pytest.mark.parametrize("algorithm", ["qhmrp", "somr"])
def test_a_join_leaves_nothing_to_the_garbage_collector(algorithm):
    policy = config_of({"algorithm": algorithm}).default_policy
    request = Request(network_of("s1-s2 s2-s3"), policy, "s1", ["s1"], [], ["s3"], frozenset())
    gc.collect()
    assert propose(request).outcomes["s3"].admitted
    assert gc.collect() == 0
