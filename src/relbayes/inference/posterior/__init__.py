"""The objects that users and reports get from a fit.

Start with `posterior.py`, whose `Posterior` is the public face of a `Joint`. `comparison` compares several
fits, and `outside` takes in another program's draws.

The other modules prepare output. `results` gathers a job's estimates, checks and warnings for every format.
`findings` has the records in which models and decisions say what to show, and `answer` turns their claims
into the opening sentences.
"""
