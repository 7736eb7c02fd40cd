"""Discrete Bayesian networks whose tables are uncertain.

Start with `network.py`, whose `BayesianNetwork` joins the other parts:

- `nodes.py` has the nodes that users declare, each of which gives one or more tables.
- `entries.py` checks a table, and sorts its entries into fixed numbers, Dirichlet entries and quantities.
- `queries.py` turns a product of tables into a quantity, which `solvers.networks` computes in each draw.
- `cases.py` reads observed cases, and `conversion.py` converts from systems, and to and from pgmpy.
"""
