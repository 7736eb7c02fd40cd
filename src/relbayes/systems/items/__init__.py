"""The kinds of item that users build systems from.

Start with `kinds.py`. Each kind implements `logic.events.BasicEvent`, chiefly `state_at` and `own_chain`.
`tested.py` has the periodically tested item. Its formulas are in `proof_tests.py` for a constant rate, and
in `wearing.py` for any other life.
"""
