"""The headings and words of registers and work orders, as SAP, Maximo and spreadsheets have them."""

from __future__ import annotations

from relbayes.tables.columns.roles import (
    CANCELLED,
    COUNTS,
    FAILED_WORDS,
    GONE,
    INSTALLED_ROLE,
    counted,
    dated,
)
from relbayes.tables.words.vocabulary import Role

_THING = r"(asset|equipment|equip|eq|machine|object|technical object|unit|device|component|item)"
_SHARED = {
    "asset": Role(
        "asset",
        "text",
        rf"({_THING}|tag|vehicle|{_THING} tag)( ?(number|id|num|no|code))?|equnr",
        weak=rf"id|serial( ?(number|num))?|name|{_THING} name",
    ),
    "class": Role(
        "class of equipment",
        "text",
        rf"{_THING} ?(type|class|category|group|family|kind)|class(ification| ?structure( ?id)?)?|eqart|"
        rf"objektart",
    ),
    "site": Role(
        "site",
        "text",
        r"site( ?(id|name|code))?|(maint(enance)? ?)?plant( name| id| code)?|swerk|werk",
        weak=r"planning plant|facility|station|depot|works|mill|mine|platform|area",
    ),
    "location": Role("functional location", "text", r"(func(t|tional)? ?)?loc(ation)?|floc|tplnr"),
    "maker": Role("maker", "text", r"make|maker|manufacturer|brand|oem|hersteller"),
    "status": Role(
        "status", "text", r"((system|user|sys|asset|order|wo|work order) ?)?(status|state)"
    ),
}
ASSETS = _SHARED | {
    "class": _SHARED["class"]._replace(
        weak=r"type|category|kind|family|group|model|failure ?(class|code)"
    ),
    "installed": INSTALLED_ROLE._replace(
        names=rf"{INSTALLED_ROLE.names}|inbdt|inbetriebnahme",
        weak=rf"{INSTALLED_ROLE.weak}|{dated('acqui(red|sition)')}",
    ),
    "retired": Role(
        "date of retirement",
        "moment",
        dated(
            r"decommission(ed|ing)?|retire(d|ment)?|scrapp(ed|ing)|out service|remov(ed|al)|dispos(ed|al)|"
            r"dismantled|withdrawn|deactivat(ed|ion)|end (use|service)"
        ),
        weak=dated(r"end|valid|until"),
    ),
    "running_hours": Role(
        "running hours",
        "time",
        within=(
            r"\b(running|run|operating|engine|meter|op) ?(hours|hrs|h|time)\b|^(runtime|hour meter|"
            r"smu|betriebsstunden)$"
        ),
        never=r"\b(per|annual|yearly|daily|planned|design|since)\b",
    ),
}
# From the best date of a failure to the worst. A row takes the first that it has.
DATES = (
    dated(
        r"fail(ed|ure)?|breakdown|malf(unct(ion)?)?( start)?|occurr(ed|ence)|event|ausvn|storungsbeginn"
    ),
    dated(r"date|datum|timestamp|(work )?order|wo"),
    dated(r"report(ed)?|notif(ication)?|raised|request(ed)?|open(ed)?|logged"),
    dated(r"((act(ual)?|bas(ic)?|bsc) ?)?start(ed)?|gstrp|repair"),
    dated(r"creat(ed|ion)|entered|erdat"),
    dated(r"complet(ed|ion)|closed?|((act(ual)?|bas(ic)?|bsc) ?)?fin(ish(ed)?)?|done"),
)
_COST = r"(costs?|kosten)( \w{3})?"
ORDERS = _SHARED | {
    "order": Role(
        "work order",
        "text",
        r"(work ?order|wo|order|job|ticket)( ?(number|id|num))?|aufnr|auftrag",
        weak=r"notification( number)?",
    ),
    "type": Role(
        "type of work",
        "text",
        r"(work|job|order|work order|wo|event|maint\w*|pm) ?(type|class|category|kind)|type work|auart|"
        r"auftragsart",
        weak=r"(notif\w* |activity )?type|activity|category|kind|maintenance|work",
    ),
    "date": Role("date of the failure", "moment", "|".join(DATES[:2]), weak="|".join(DATES[2:])),
    "breakdown": Role(
        "mark of a breakdown",
        "text",
        r"breakdown( indicator| flag| ind)?|msaus|ausfall|failed|failure",
    ),
    "mode": Role(
        "failure mode",
        "text",
        r"(failure |fault )?mode( code)?|fm|(damage|problem) ?code|damage|fecod",
        weak=r"(failure|fault) ?(code|type)|(failure |fault )?cause( code)?|problem|fault",
    ),
    "description": Role(
        "description",
        "text",
        within=r"desc|short ?text|summary|^(text|remarks?|comments?|notes?|ktext)$",
        never=r"\b(asset|equipment|location|object)\b",
    ),
    "parent": Role(
        "order that it follows",
        "text",
        r"(parent|superior|original|originating|main)( (wo|order|work order|record))?|"
        r"origrecordid|origwoid|follow ?up( wo| order)?",
    ),
    "cost": Role(
        "cost",
        "text",
        rf"((total|tot|act|actual|order|repair|job|wo) ?)*{_COST}( ?(total|act|actual))*",
    ),
    "downtime": Role(
        "downtime",
        "time",
        r"(total )?(down ?time|outage|breakdown dur|breakdown|time down|down)( ?(duration|time|dur|hrs|"
        r"hours))?|auszt|ausfalldauer",
    ),
}
COST_PARTS = (
    rf"(act(ual)? ?)?(lab(ou?r)?|mat(erials?)?|parts?|spares?|serv(ices?)?|tool|contractors?) "
    rf"?{_COST}"
)
TOTALS = ASSETS | {
    "failures": COUNTS["failures"],
    "exposure": COUNTS["exposure"]._replace(
        weak=r"(drive|disk|device|asset|machine|vehicle|unit|equipment)( days| years| months)?"
    ),
    "units": Role(
        "number of assets",
        "number",
        rf"{counted('assets|units|drives|unique|population|fleet size')}|count|quantity|qty|number",
    ),
}
OF_EACH = r"\b(per|each|average|mean|avg)\b"
OF_ALL = (
    r"total|cumul|\bsum\b|exposure|"
    r"(drive|disk|device|asset|machine|vehicle|unit|equipment|component)[ _-]?(h|day|year|month)"
)

WORK = {
    "failed": rf"{FAILED_WORDS}|pm01|cm|em|bd|bm|(corrective|emergency|breakdown|reactive|unplanned|"
    rf"unscheduled)( maintenance| repair| work)?|corr|emer|repair(ed)?|trip",
    "overhaul": r"overhaul(ed)?|ovh|rebuil[dt]|renewal|(prevent(at)?ive|planned|scheduled) replacement",
    "preventive": r"pm|ppm|prev|(prevent(at)?ive|planned|scheduled|routine|predictive)( maintenance| work)?|"
    r"insp(ection)?|pdm|cbm|cal(ibration)?|lube|lubrication|service|servicing|test|cleaning",
    "other": r"cp|project|capital|mod(ification)?|improvement|install(ation)?|admin|(meter )?reading",
    "follow-up": r"follow[- ]?up|fu",
    "cancelled": CANCELLED,
}
"""What each type of work means, by the pattern of its words."""
VOID_STATUS = (
    rf"{CANCELLED}|.*\b(ncmp|dlt)\b.*|withdrawn|not (required|needed)|abandoned|superseded|"
    rf"storniert"
)
LIVE_STATUS = (
    r"|(close|comp|finish|done|resolv|open|releas|approv|schedul|plan|wait|pend|start|assign|settl).*|"
    r"new|created|active|confirmed|in ?(progress|prg)|on hold|w?appr|wmatl|wsch|wpcond|histedit|"
    r".*\b(crtd|rel|teco|clsd|p?cnf|noco|osno|nopr|tabg|abgs|frei)\b.*"
)
"""The statuses of an order that was carried out, or is to be."""
VOID_TEXT = r"^\W*(cancel+ed|void|duplicate)\b|\b(raised|created|entered|logged|opened) (in error|by mistake)"
FOLLOW_UP_TEXT = r"\bfollow[- ]?(up|on)\b|^f/u\b"
ROUTINE_TEXT = (
    r"\b(lube|lubricat\w*|greas\w+|inspect\w*|calibrat\w+|routine|route|pm|weekly|monthly|"
    r"quarterly|annual|yearly)\b"
)
IDLE_STATUS = (
    rf"{GONE}|disposed|sold|inactive|.*\b(inak|dlfl|avlb|esto)\b.*|not (ready|installed|in use|in service)|"
    r"(in )?(stock|store|storage|warehouse)|spare|mothballed|laid up|out of service|on order|planned"
)
"""The statuses of an asset that is not in service."""
STATUS_DATE = r"status ?(date|changed?( on| date)?)|date status"
ACTIVE = r"(is )?(active|in service|in use)"
ASSET_WORDS = ("running", "retired")
