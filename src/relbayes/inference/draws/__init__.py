"""The joint draws of a fit, and what is computed from them.

Start with `joint.py`. A `Joint` holds every parameter's draws, and turns any quantity into an `Estimate`:
`evaluation` computes the quantity in each draw, and `far_tail` corrects a mean that rare values decide.
`entries` summarises labelled estimates for tables and reports.

`joint_prior`, `maximum_likelihood` and `variance` each implement one method of `Posterior`. `pointwise` and
`levels` give the likelihood of each record and of each group, for cross-validation.
"""
