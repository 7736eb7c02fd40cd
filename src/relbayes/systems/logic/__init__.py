"""The events and gates of a fault tree, and their compiled structure.

Start with `events.py`. Its `Event` is any node of a tree, and its `BasicEvent` says what an item must
provide.

- `state.py` has the records in which an item describes itself: its state, its tests and its Markov chain.
- `gates.py` has `Gate`, and `substituted`, which replaces parts of a tree.
- `conversion.py` brings the items of one system into one unit of time.
- `structure.py` holds the decision diagram from `solvers.bdd`, and turns the items' states into the
  system's.
"""
