"""Items, the logic that joins them, and the metrics of the resulting system.

Start with `system.py`, whose `System` has every metric that users ask for. Each layer builds on those above
it in this list:

- `logic` has the events and gates of a fault tree, and compiles them to a binary decision diagram.
- `analysis` computes the metrics. It knows only `logic`, and none of the kinds of item.
- `system.py` offers those metrics as methods. Its `Item` and `Combination` are a basic event and a gate
  that are also systems.
- `items`, `gates.py` and `block_diagrams.py` are what users build a system from.
- `common_cause`, `dynamic`, `plant` and `safety` add common-cause groups, dynamic fault trees, event trees
  and safety functions.

To follow one call, take `unavailability(t)`. `analysis/availability.py` asks each item for its `State` at
`t`, `logic/structure.py` joins those states through the diagram, and `analysis/labels.py` labels the
result. That result is a `Quantity`, so no number is computed until it is estimated.

All logic is stated in terms of failure: an event is true while its equipment is down. So a series system is
an OR gate, and a parallel one is an AND gate.
"""
