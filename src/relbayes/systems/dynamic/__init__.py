"""Dynamic fault trees, whose failure depends on the order of events.

Start with `gates.py`, which users build with. A tree is then reduced to static logic, which `analysis`
treats like any other:

- `parts.py` numbers its nodes for `solvers.dynamic`, and checks its spares.
- `modules.py` finds the smallest independent parts that hold dynamic gates, and makes each one basic event.
- `lives.py` gives such an event its life, from a Markov chain or else from `simulated.py`.

`importance.py` repeats that reduction with each item failed or perfect.
"""
