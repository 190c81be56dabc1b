"""One of each fault on each broker. The long run is benchmarks/bench_chaos.py."""

import pytest

from support.chaos import EAGER_NODE, FAULTS, Chaos


@pytest.mark.parametrize("outside_broker", [False, True], ids=["embedded", "mosquitto"])
def test_every_spooled_sample_is_archived_once_whatever_fails(tmp_path, outside_broker):
    Chaos(tmp_path, outside_broker).run(FAULTS, seed=1, duration_s=360, speed=22).check()


def test_the_same_check_fails_when_the_node_acknowledges_before_it_writes(tmp_path):
    chaos = Chaos(tmp_path, False, EAGER_NODE).run(["full disk"] * 2, seed=1, duration_s=120, speed=20)
    with pytest.raises(AssertionError, match="the archive has gaps"):
        chaos.check()
