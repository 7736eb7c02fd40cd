"""What format 3 adds: each parameter's unit. Never change these; the data are illustrative."""

import relbayes as rb


def units():
    yearly = rb.FailureRate("trip", data={"failures": [4], "exposure (years)": [20]})
    seal = rb.LifeModel("seal", rb.Weibull, data={"age (days)": [300, 450, 700], "failed": [1] * 3})
    bare = rb.FailureRate("bare")
    line = rb.series(rb.NonRepairable("a", rate=yearly), rb.NonRepairable("b", life=seal))
    seen = rb.Counts(bare, data={"failures": [2], "exposure (km)": [9e4]})
    return [line, seen], [line.unreliability("100 days"), yearly.in_unit("hour"), bare]


MODELS = {"units": units}
