"""Each parser of our own gives a result or our own error. `make validate` tries far more seeds."""

import pytest
from mutations import PARSERS, is_read


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_sample_gives_a_result_or_our_own_error(tmp_path, name):
    assert 0 < sum(is_read(tmp_path, name, seed) for seed in range(200)) < 200
