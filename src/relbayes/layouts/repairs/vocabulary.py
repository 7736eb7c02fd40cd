"""The headings and the types of event in a table of repairs."""

from __future__ import annotations

from relbayes.tables.columns.roles import (
    AS_OF_ROLE,
    CANCELLED,
    COUNT_ROLE,
    ENTRY_ROLE,
    FAILED_WORDS,
    FAILURES_ROLE,
    GONE,
    INSTALLED_ROLE,
    MODE_ROLE,
    NOT_AGE,
    OBSERVED_FROM_ROLE,
    RUNNING_WORDS,
    STATUS_ROLE,
    STATUS_WORDS,
    TIME_ROLE,
    UNIT_WORDS,
    dated,
)
from relbayes.tables.words.vocabulary import Role

WORK = r"\b(actual|breakdown|work|worked|spent|job|travel|wait\w*|delay|crew|booked)\b"
"""Headings under which hours are usually those of labour, and not ages."""
METER = r"\b(meter|counter|smu|reading)\b"
REPAIRS = {
    "entry": ENTRY_ROLE._replace(
        names=rf"{ENTRY_ROLE.names}|(start|from|initial)( age| time| meter| reading)*|"
        r"previous( meter| reading)+"
    ),
    "gap": Role(
        "time since the event before",
        "time",
        within=r"\b(gaps?|between|previous|tslf|tbf|interarrival|uptime|since (last|failure|repair))\b",
        never=r"\b(pm|overhaul|service|inspection|meter|reading|mm|um|inch)\b",
    ),
    "time": TIME_ROLE._replace(
        names=rf"{TIME_ROLE.names}|stop|tstop|time event",
        never=rf"{NOT_AGE}|{WORK}|since \w+ (pm|overhaul|service|inspection)",
    ),
    "date": Role(
        "date of the event",
        "moment",
        dated(
            r"date|datum|timestamp|event|fail(ed|ure)?|breakdown|malfunction( start)?|malfunct start|"
            r"occurr(ed|ence)|repair|work order|wo"
        ),
        weak=dated(
            r"report(ed)?|notif(ication)?|creat(ed|ion)|open(ed)?|raised|request(ed)?|"
            r"complet(ed|ion)|closed?|(act(ual)? ?)?(start|finish)"
        ),
    ),
    "installed": INSTALLED_ROLE._replace(weak=""),
    "observed_from": OBSERVED_FROM_ROLE,
    "as_of": AS_OF_ROLE._replace(
        names=f"{AS_OF_ROLE.names}|{dated('decommission(ed|ing)?|retire(d|ment)|scrapped|out service')}"
    ),
    "order": Role(
        "work order", "text", r"(work ?order|wo|order|notification|ticket)( number| id)?|wonum"
    ),
    "count": COUNT_ROLE._replace(names="counts?|quantity|qty|freq|frequency", weak=""),
    "preventive": Role("mark of an overhaul", "status", r"preventive|overhaul|pm"),
    "failures": FAILURES_ROLE._replace(
        meaning="number of failures in each period",
        names=f"{FAILURES_ROLE.names}|fc",
        never=r"^failed$",
    ),
    "cumulative": Role(
        "number of failures so far", "number", r"cfc|cum\w* (number )?(failures|faults)"
    ),
    "unit": Role(
        "unit",
        "text",
        within=rf"^{UNIT_WORDS}(id|no)?\b|\b{UNIT_WORDS}$",
        weak=r"id|item|component|functional location|location|device|subject",
        never=r"\b(time|measure|cost|price)\b",
    ),
    "status": STATUS_ROLE._replace(
        names=rf"{STATUS_WORDS}|((work|job|order|wo|event|maint\w*|activity) ?)*type",
        weak=rf"{STATUS_ROLE.weak}|action|activity|category|class|kind|maintenance",
    ),
    "mode": MODE_ROLE,
}
_END = rf"end( of .*)?|pause(d)?|(observation|log) end(s|ed)?|s|c|susp\w*|censored|{GONE}"
REPAIR_STATUS = {
    "failed": rf"{FAILED_WORDS}|cm|em|bd|corrective( maintenance)?|emergency( maintenance)?|repair(ed)?|"
    r"replace(d|ment)?|unplanned|unscheduled|reactive|trip",
    "overhaul": r"pm|prevent(at)?ive( maintenance| replacement)?|overhaul(ed)?|rebuil[dt]|renewal",
    "end": rf"{RUNNING_WORDS}|{_END}",
    "start": r"start( of .*)?|begin|entry|resume(d)?|install(ation)?|commission(ed|ing)|"
    r"(observation|log) start(s|ed)?",
    "other": rf"insp(ection)?|pdm|predictive|cal(ibration)?|lube|lubrication|(meter )?reading|{CANCELLED}",
}
# If the end of observation is given, "running" describes only that row's day and ends nothing.
DATED_REPAIR_STATUS = REPAIR_STATUS | {
    "end": _END,
    "other": f"{REPAIR_STATUS['other']}|{RUNNING_WORDS}",
}
