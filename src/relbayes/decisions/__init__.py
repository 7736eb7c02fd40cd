"""Choices that are made over the whole posterior.

`choices` finds the best option, `maintenance` has the policies that it can cost, `planning` sizes tests,
`risks` judges acceptance, and `design` works before there are records.
"""
