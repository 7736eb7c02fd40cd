"""The metrics of a system, as functions of its events. The methods of `System` call them.

Start with `availability.py`, the shortest way from items to a metric. Every metric ends in `labels.py`.

- Being down, and failing: `availability.py` uses `frequency.py` for the rate of failure, and `long_run.py`
  to average over a cycle of tests.
- The first failure: `overlap.py` replaces each redundant part with repair by one item. `first_failure.py`
  then gives reliability and MTTF, and `life.py` the whole distribution.
- What matters most: `importance.py` and `cut_sets.py`. `settled.py` gives importance where some events are
  certain, in a form that also serves plants and dynamic trees.
- Systems that are too large to solve exactly: `bounds.py`.
- Hidden dependence: `stand_ins.py` handles an item whose figure is another system's metric, and
  `initiators.py` an initiating event that shares items with its barriers.
"""
