"""Event trees, and a whole plant's totals over them.

Start with `paths.py`. A `Path` is one way to an outcome: an initiating event, and a condition on the
barriers. An `Outcome`, in `outcomes.py`, adds up paths, and has the methods that users call.

- `event_trees.py` builds the paths of one tree, and `totals.py` joins several trees into a `Plant`.
- `names.py` finds the events that a user names.
- `contributors.py` gives an outcome's importance and cut sets, `cases.py` its what-if cases, and
  `outages.py` its risk under a schedule of outages.
"""
