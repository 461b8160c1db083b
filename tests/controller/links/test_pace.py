import pytest

from qoscast.controller.events import Port
from qoscast.controller.links.pace import Pace, Pacer


@pytest.mark.parametrize(
    ("under_trees", "tree_s", "idle_s"), [(50, 0.1, 0.5), (250, 0.5, 0.5), (2500, 5, 5)]
)
def test_trees_share_a_budget_and_no_idle_link_outpaces_them(under_trees, tree_s, idle_s):
    pacer = Pacer()
    intervals_s = [pacer.interval_s(Port("s1", n), Pace.UNDER_TREE) for n in range(under_trees)]
    assert intervals_s[-1] == pytest.approx(tree_s)
    assert pacer.interval_s(Port("s2", 1), Pace.IDLE) == pytest.approx(idle_s)
