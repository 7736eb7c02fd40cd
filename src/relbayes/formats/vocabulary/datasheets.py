"""The headings of the tables of a safety function or a system."""

from __future__ import annotations

from relbayes.formats.vocabulary.components import COMPONENTS
from relbayes.tables.columns.roles import COUNTS, FAILURES_ROLE, PERIODIC
from relbayes.tables.words.vocabulary import Role

_LAMBDA = rf"{PERIODIC}(lambda|\u03bb|l|(failure )?rate) ?"
_RATE_UNIT = r"( fits?| fpmh| per( \w+)*)?"
_PARTIAL = r"(partial( valve)?( stroke)?( test(ing)?)?|pv?st)"
_DESCRIBED = {
    "description": Role("description", "text", r"description|label|text|device|model|service"),
    "source": Role("source of the figures", "text", r"(data )?source|reference|certificate"),
    "interval": Role(
        "interval between tests",
        "time",
        r"((proof|periodic) ?)?(test(ing)? )?(interval|period)( t ?[1i])?|t ?[1i]|pti|tau|\u03c4",
    ),
    "mttr": Role(
        "mean time to restore",
        "time",
        r"mttr|mrt|mdt|(mean )?((repair|restoration|down) ?time|time (repair|restore|restoration))",
    ),
    "error_factor": COMPONENTS["error_factor"],
    "failures": FAILURES_ROLE,
    "exposure": COUNTS["exposure"],
}
SAFETY = {
    **{
        f"lambda_{kind}": Role(
            f"rate of {words} failures",
            "number",
            rf"(({_LAMBDA})?{kind}|({_LAMBDA})?{words}( (failure )?rate)?){_RATE_UNIT}",
        )
        for kind, words in (
            ("du", "dangerous undetected"),
            ("dd", "dangerous detected"),
            ("sd", "safe detected"),
            ("su", "safe undetected"),
            ("s", "safe"),
        )
    },
    "partial_interval": Role(
        "interval between partial tests", "time", rf"{_PARTIAL} ?(interval|period|ti)|ti pst"
    ),
    "partial_coverage": Role(
        "partial tests' coverage", "text", rf"{_PARTIAL} ?(coverage|effectiveness|dc|c)|pstc|c ?pst"
    ),
    "partial_tests": Role(
        "number of partial tests between proof tests",
        "number",
        r"(number )?(partial (stroke )?tests|psts)",
    ),
    "useful_life": Role("useful life", "time", r"(useful|service) life ?(time)?"),
    "device": Role("device", "text", r"device( name| model)?", weak=r"device type|model"),
    "channel": Role("channel", "text", r"channel|leg|train"),
    "tag": Role("tag", "text", r"((device|instrument|equipment) )?tags?( number| id)?"),
    "generic": COMPONENTS["generic"],
    "function": Role(
        "safety function", "text", r"(safety )?(instrumented )?function|sif( name| id| tag)?|loop"
    ),
    "group": Role(
        "group", "text", r"(voted )?group|sub ?system", weak=r"element|component|name|part"
    ),
    "voting": Role("voting", "text", r"voting|vote|moon|koon|architecture|configuration"),
    "target": Role(
        "target", "text", r"(target|required)( sil| pfd| pfh| rrf)?|(sil|rrf)( target| required)?"
    ),
    "type": Role("element's type", "text", r"((element|device|component) )?type( a( or)? b)?"),
    "demand": Role("demand mode", "text", r"demand( mode)?|mode( operation)?"),
    "sc": Role("systematic capability", "text", r"sc|systematic( capability)?|sil capability"),
    "beta_d": Role(
        "common share of detected failures", "text", r"(beta|\u03b2) ?(dd?|detected)( factor)?"
    ),
    "beta": Role("common share", "text", r"(ccf )?(beta|\u03b2)( ?du| factor)?|ccf|common cause"),
    "sff": Role("safe failure fraction", "text", r"sff|safe failure fraction"),
    "test_coverage": Role(
        "proof tests' coverage", "text", r"(proof )?test (coverage|effectiveness)|ptc|cpt|pte"
    ),
    "overhaul": Role(
        "interval between overhauls",
        "time",
        r"overhaul( interval)?|mission time|life ?time|t ?2",
    ),
    **_DESCRIBED,
}
SAFETY["lambda_dd"] = SAFETY["lambda_dd"]._replace(
    hints=r"\b(lambda|dc|dangerous)\b|\u03bb|diagnostic"
)
ITEMS = {
    "name": COMPONENTS["name"]._replace(
        weak=r"(asset|tag|event|part|block)( name| id| number)?|id"
    ),
    "rate": Role(
        "failure rate",
        "number",
        rf"{PERIODIC}((failure|hazard) )?(rate|lambda|\u03bb){_RATE_UNIT}|fit",
    ),
    "mtbf": Role("mean time to failure", "time", r"mt[tb]f|mean (life|time (between )?failures?)"),
    "probability": Role(
        "probability of failure",
        "text",
        r"(failure )?(probability|prob)( failure)?( demand)?|pfd|q|p",
    ),
    "shape": Role("Weibull shape", "number", r"(weibull )?shape|weibull (beta|\u03b2)"),
    "scale": Role("Weibull scale", "time", r"(weibull )?(scale|eta|\u03b7)|characteristic life"),
    "like": Role("item whose figures it shares", "text", r"like|same( as)?"),
    "ccf_group": Role("common-cause group", "text", r"(ccf|common cause)( group)?"),
    "ccf_beta": Role("common share", "text", r"((ccf|common cause) )?(beta|\u03b2)( factor)?"),
    "demands": COUNTS["demands"],
    "generic": COMPONENTS["generic"],
    "capacity": Role("capacity", "text", r"((design|rated|unit) )?(capacity|throughput)( .*)?"),
    "spares": Role("spares in stock", "number", r"(number )?spares?( parts)?( stock)?|stock"),
    "lead_time": Role("lead time of a spare", "time", r"(spares? )?(lead|delivery)( time)?"),
    **_DESCRIBED,
    "count": COMPONENTS["count"]._replace(meaning="number of units"),
}
ITEMS["rate"] = ITEMS["rate"]._replace(
    hints=r"\b(mean|median|alpha|prior|frequency|unavailability)\b"
)
GATES = {
    "gate": Role("gate", "text", r"gate( name| id)?|parent"),
    "block": Role("block", "text", r"block( name| id)?|sub ?system"),
    "name": Role("name", "text", r"name|id"),
    "type": Role("type", "text", r"((gate|block) )?type|logic|kind|operator|arrangement"),
    "inputs": Role("inputs", "text", r"inputs?|child(ren)?|parts|members|contains"),
    "k": Role("number of inputs", "number", r"k|vote|min(imum)?"),
    "crews": Role("number of repair crews", "number", r"(number )?(repair )?(crews?|teams)"),
    "capacity": ITEMS["capacity"],
    "description": _DESCRIBED["description"],
}
CASES = {
    "case": Role("case", "text", r"case|name|scenario|outage"),
    "failed": Role("failed events", "text", r"failed|fails|out( of)?( service)?|unavailable|down"),
    "perfect": Role("perfect events", "text", r"perfect|works"),
    "changed": Role("changes", "text", r"changed?|changes"),
    "happened": Role("initiating event", "text", r"happened|initiator|initiating event"),
    "start": Role("start", "time", r"start|from|begin"),
    "end": Role("end", "time", r"end|to|until|finish"),
}
"""The headings of a table of what-if cases."""
