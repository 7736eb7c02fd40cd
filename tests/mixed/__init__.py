"""Random models that mix every kind of item, gate and metric, against a plain simulation.

With tests/ on PYTHONPATH, `python -m mixed 17` prints one model as a script, with its verdict, and
`python -m mixed 0 500` counts the verdicts of a range of seeds.
"""
