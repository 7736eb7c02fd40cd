"""A short run. validation/test_mixed_models.py is the long one."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from mixed.cases import Result, below_the_floor, compare, draw, faults, judge, report
from mixed.questions import QUESTIONS


@pytest.fixture(scope="module")
def results():
    return [judge(seed) for seed in range(150)]


def test_no_answer_is_wrong_without_a_warning(results):
    found = faults(results)
    assert not found, "\n\n".join(map(str, found))


def test_most_questions_of_every_sort_are_answered(results):
    assert not below_the_floor(results, overall=0.7, each=0.2), report(results)


def test_an_answer_that_is_a_tenth_too_high_is_caught():
    metric, question = draw(seed := list(QUESTIONS).index("pfh"))
    result = Result(seed, metric, [], replace(question, code=f"1.1 * {question.code}").script())
    compare(question, result)
    assert result.verdict == "wrong"


def test_a_step_comes_before_a_simulated_test_at_the_same_time():
    result = judge(3039)
    assert {"discrete_chain", "net_with_a_test_clock"} <= set(result.kinds)
    assert result.verdict == "agreed"


def test_the_reference_does_not_import_relbayes():
    code = "import sys, mixed.questions; sys.exit('relbayes' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)
