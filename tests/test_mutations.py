"""Each parser of our own gives a result or our own error. `make validate` tries far more seeds."""

import pytest
from mutations import PARSERS, is_read

import relbayes as rb


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_sample_gives_a_result_or_our_own_error(tmp_path, name):
    assert 0 < sum(is_read(tmp_path, name, seed) for seed in range(200)) < 200


def test_figures_of_absurd_length_are_refused(tmp_path):
    for name, text in [
        ("rates", "1 per " + "1000" * 9000 + "!"),
        ("headings", "rate x 1e-" + "9" * 400),
    ]:
        with pytest.raises(rb.InputError):
            PARSERS[name][1](tmp_path, text)
