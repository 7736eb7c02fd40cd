"""Our own parsers on many damaged samples, with the time of the slowest."""

import time

import pytest
from mutations import PARSERS, is_read


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_sample_gives_a_result_or_our_own_error(tmp_path, name):
    read, slowest = 0, 0.0
    for seed in range(20_000):
        start = time.process_time()
        read += is_read(tmp_path, name, seed)
        slowest = max(slowest, time.process_time() - start)
    print(f"\n| {name} | {read} read | the slowest took {slowest:.2f} s |")
    assert 0 < read < 20_000
