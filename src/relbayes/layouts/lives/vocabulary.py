"""The headings and the statuses of a table of lives."""

from __future__ import annotations

from relbayes.tables.columns.roles import (
    AGE_WORDS,
    AS_OF_ROLE,
    COUNT_ROLE,
    ENTRY_ROLE,
    FAILED_WORDS,
    FAILURES_ROLE,
    INSTALLED_ROLE,
    METER_WORDS,
    MODE_ROLE,
    OBSERVED_FROM_ROLE,
    RUNNING_WORDS,
    STATUS_ROLE,
    TIME_ROLE,
    counted,
    dated,
)
from relbayes.tables.words.vocabulary import Role

LIFE = {
    "entry": ENTRY_ROLE,
    "truncation": Role(
        "greatest age at which a failure would have been recorded",
        "time",
        r"(right )?trunc(ation|ated)?( age| time)?|max(imum)? (observable|possible) (age|time)",
        hints=r"\b(trunc\w*|observable)\b",
    ),
    "lower": Role(
        "last age seen working",
        "time",
        r"((age|time) )?(lower|left|xl|interval start|start interval|(last|previous) "
        r"(inspect(ed|ion)|check(ed)?|seen working|known good|good|ok))( bound| limit| end)?( age| time)?",
    ),
    "upper": Role(
        "first age found failed",
        "time",
        r"((age|time) )?(upper|right|xr|interval end|end interval|found failed)"
        r"( bound| limit| end)?( age| time)?",
    ),
    "start": Role("start", "time", r"((age|time) )?(start|begin|from|time ?1|t1|l)( age| time)?"),
    "end": Role(
        "end", "time", r"((age|time) )?(end|stop|to|until|tstop|time ?2|t2|r)( age| time)?"
    ),
    "suspended_at": Role(
        "age of a unit that did not fail",
        "time",
        r"(suspension|suspended|censored|censoring|right censored|survival) (times?|ages?)",
        within=rf"^{AGE_WORDS} (to|at) (suspension|censoring)$",
    ),
    "time": TIME_ROLE._replace(names=rf"{TIME_ROLE.names}|exit( age| time)?|(age|time) exit"),
    "inspected": Role(
        "number of units inspected",
        "number",
        counted(r"inspected|tested|test|examined|checked|risk"),
        never=r"^test( number)?$|^risk",
    ),
    "failures": FAILURES_ROLE._replace(
        names=rf"{FAILURES_ROLE.names}|{counted('cracked|broken|dead')}|cum\w* (failed|failures)"
    ),
    "survivors": Role(
        "number of units that did not fail",
        "number",
        counted(
            r"suspended|suspensions|censor(ed)?|right censored|survivors|survived|surviving|removed|"
            r"withdrawn|passed|not (failed|cracked)|uncracked|unfailed"
        ),
    ),
    "count": COUNT_ROLE,
    "status": STATUS_ROLE,
    "installed": INSTALLED_ROLE,
    "observed_from": OBSERVED_FROM_ROLE,
    "failed_on": Role(
        "date of failure",
        "moment",
        dated(r"fail(ed|ure)?|found failed|fault|breakdown|return(ed)?|claim|ausfall(datum)?"),
    ),
    "removed_on": Role(
        "date of removal",
        "moment",
        dated(
            r"remov(ed|al)|retire(d|ment)|decommission(ed|ing)?|withdrawn?|suspen(ded|sion)|"
            r"replace(d|ment)|scrap(ped)?|pulled|dispos(ed|al)|out service|ausbau(datum)?"
        ),
    ),
    "ended_on": Role(
        "date of the status",
        "moment",
        dated(r"end(ed)?|stop(ped)?|event|status|exit|until|to|date"),
    ),
    "inspected_on": Role(
        "date last seen working",
        "moment",
        dated(
            r"(last|previous) (inspect(ed|ion)|check(ed)?|tested|seen working|known good|good|ok)"
        ),
    ),
    "as_of": AS_OF_ROLE,
    "mode": MODE_ROLE,
    "group": Role("group", "text", r"group|site|plant|lot|batch|supplier", named_only=True),
}
PLAIN_AGE = (
    rf"{METER_WORDS}|((total|cumulative|operating|running|run|service|engine|flight|unit) )*"
    r"(time|age|life|lifetime|ttf|operating|running|run|service|cumulative|since new)?( ?failure)?"
)
"""Headings that surely mean an age. In a table with dates, any other time may be something else."""
LIFE_STATUS = {
    "failed": rf"{FAILED_WORDS}|exact|event|uncensored|observed|returned",
    "running": rf"{RUNNING_WORDS}|right|rc",
    "left": r"left|l|lc|left[ -]?censored|found failed",
    "interval": r"interval|i|ic|interval[ -]?censored",
}
