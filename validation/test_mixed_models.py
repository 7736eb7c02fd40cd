"""Thousands of random models of every kind, against the simulation in tests/mixed."""

from mixed.cases import below_the_floor, faults, judge, report


def test_mixed_models(executor):
    results = list(executor.map(judge, range(5000)))
    print(f"\n{report(results)}")
    found = faults(results)
    assert not found, "\n\n".join(map(str, found[:10]))
    assert not below_the_floor(results, overall=0.75, each=0.35)
