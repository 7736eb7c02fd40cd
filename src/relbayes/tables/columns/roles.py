"""The roles that columns have in several kinds of table, and the words of a status."""

from __future__ import annotations

from relbayes.tables.words.vocabulary import Role

AGE_WORDS = (
    r"(time|times|age|life|lifetime|duration|ttf|(mega|kilo|k)?cycles|(k|kilo)?hours|hrs|minutes|"
    r"seconds|days|weeks|months|years|km|miles|mileage|odometer)"
)
METER_WORDS = (
    r"((hour|run|running|engine|current) ?)?(meter|counter|odometer)( reading| value)?|smu|tsn|csn"
)
NOT_AGE = (
    r"\b(down|downtime|outage|repair|mttr|labou?r|man|manhours|actlabhrs|wrench|lead|response|"
    r"per|interval|replace|fix|lost|open|planned|estimated|warranty|design|rated|expected|target|stamp)\b"
)
_THINGS = r"(units|items|parts|pieces|samples|specimens|components|systems|cases|observations|obs)"
PERIODIC = r"((annual|yearly|monthly|weekly|daily|hourly) )?"
HOW_MANY = r"(number|count|qty|quantity|total)"
STATUS_WORDS = r"failed|status|state|event|failure|fail|f s|(state|status) f (or )?s|f or s"
_DIED = r"dead|died|death|observed|event observed|broken|cracked"
SURVIVAL = (
    r"cens|susp|surviv|running|working|alive|in.service|passed|run.?out|operational|"
    r"\b(ok|active)\b|(not|non|un|0 ?=).?fail"
)
"""Headings under which 1 may well mean that a unit did not fail."""
ONE_FAILED = rf"({STATUS_WORDS}|{_DIED})"
"""Headings under which 1 is a failure."""


def dated(words: str) -> str:
    """Return the pattern of a heading of dates, such as "date installed", from that of its main word."""
    return rf"((date|time|year) )?({words})( ?(date|dt|day|time|year|month|since))*"


def counted(words: str) -> str:
    """Return the pattern of a heading of counts, such as "number of units failed", from its main word."""
    return rf"({HOW_MANY} )*({_THINGS} )?({words})( {_THINGS})?( {HOW_MANY})?"


TIME_ROLE = Role(
    "age",
    "time",
    rf"time|{METER_WORDS}|time f or s|failure times?|usage|laufzeit|lebensdauer",
    within=rf"^{AGE_WORDS}\b|\b{AGE_WORDS}$|^(operating|running|run|service|use|failure|test) (h|hr)$",
    weak=r"t|runtime|uptime|futime|distance",
    never=NOT_AGE,
)
ENTRY_ROLE = Role(
    "age at which observation began",
    "time",
    r"((age|time) )?(entry|entered|left trunc\w*|tstart|observed from|"
    r"(start|begin\w*) (observation|log|monitoring|study)|(observation|log|monitoring) start)"
    r"( age| time)?",
    hints=r"\b(start\w*|begin\w*|from|initial|purchase\w*|bought|acqui\w+|prior|previous|t0|tl)\b",
)
COUNT_ROLE = Role(
    "number of units in the row",
    "number",
    rf"counts?|quantity|qty|freq|frequency|frequencies|number state|multiplicity|pieces|pcs|"
    rf"{HOW_MANY} {_THINGS}|units? count|cnt|menge|haufigkeit",
    weak="number|units",
    never=r"\b(repairs?|cycles?|starts|inspections?|overhauls?|visits|serial|part number)\b",
    hints=rf"^({HOW_MANY} \w+( \w+)?|(\w+ )*(count|qty|quantity|freq)|weights?|wt|multiplier|total|how many|"
    rf"(group|sample|fleet) size|population|repeats|occurrences|{_THINGS})$",
)
INSTALLED_ROLE = Role(
    "date or meter reading at installation",
    "moment",
    dated(
        r"install(ed|ation)?|commission(ed|ing)?|(put |entered |entry )?(in ?to )?service( start)?|"
        r"inservice|fitted|startup|start up|first (use|used)|deployed|mounted|einbau(datum)?"
    ),
    weak=dated(r"start(ed)?|begin|from|ship(ped|ment)?|sold|sale|purchased?|deliver(y|ed)"),
)
OBSERVED_FROM_ROLE = Role(
    "date at which observation began",
    "moment",
    dated(
        r"entry|observed (from|since)|(observation|log|monitoring) start|start (observation|log)"
    ),
)
AS_OF_ROLE = Role(
    "date at which observation ended",
    "moment",
    dated(
        r"as|last (seen|observed)|observed until|end (observation|study)|(observation|study) end|"
        r"censor(ed|ing)?|cut ?off|extract(ion)?|export|current"
    ),
)
MODE_ROLE = Role(
    "failure mode",
    "text",
    r"(failure |fault )?(mode|cause)( code)?|failure ?code|problem ?code|subset id",
    named_only=True,
)
STATUS_ROLE = Role(
    "status",
    "status",
    rf"{STATUS_WORDS}|{_DIED}",
    within=rf"^(status|failed)\b|{SURVIVAL}",
    weak=r"((test|unit|event|failure|data) )?(result|outcome|condition|status|state|type|code|flag|"
    r"indicator)|pass fail|c|delta",
)
FAILURES_ROLE = Role(
    "number of failures",
    "number",
    counted(r"failures|fails|failed|faults|breakdowns|events|number event|trips|ausfalle")
    + rf"|(failure|event|fault) {HOW_MANY}|(observed|recorded) failures",
)

REMARKS = r"\b(remarks?|comments?|notes?|desc\w*|text|summary|source|costs?|price|eur|usd|gbp|rev(ision)?)\b"
"""Headings of columns that are no reason for doubt when they go unused."""
CIRCUMSTANCES = (
    r"\b(labou?r|downtime|priority|severity|criticality|shift|crew|technician|inspector|engineer|status|mode|"
    r"cause|action|problem|temp\w*|celsius|kelvin|pressure|load|stress|volt\w*|speed|rpm|humidity|diameter|"
    r"length|rating|manufactur\w+|built)\b|\bby$|^(year|month|week|weekday|quarter)$"
)
"""Headings that are no reason for doubt in a table of records. In a datasheet they may be."""
IDENTIFIER = r"\b(serial|s n|sn|order|wo|wonum|ticket|notification|claim|vin)\b"
UNIT_WORDS = (
    r"(unit|system|engine|machine|serial|asset|assetnum|equipment|vehicle|pump|tag|compressor|"
    r"turbine|truck|aircraft)"
)
COUNTS = {
    "failures": FAILURES_ROLE,
    "demands": Role(
        "number of demands",
        "number",
        counted(r"demands|trials|attempts|starts|tests|actuations|challenges"),
    ),
    "exposure": Role(
        "exposure",
        "time",
        r"((total|cumulative|accumulated|unit|component|fleet) )*(exposure( time)?|time|"
        r"(operating|operation(al)?|running|run|service|standby|calendar|critical|reactor|observation|"
        r"observed|flight|test)( ?time)?|time (operation|service|test|observed)|uptime)"
        r"( per \w+| each)?|total|cumulative|unit|component|betriebsstunden",
    ),
    "plant": Role("plant", "text", r"plant( name| id)?", weak=r"site|station|facility|location"),
}

OTHERS = {
    "start": Role("the age at which a step starts", "time", r"start( time| age)?"),
    "unit": Role("unit", "text", rf"({UNIT_WORDS}|specimen|sample|coupon)( number| id)?"),
    "time": TIME_ROLE,
    "age": TIME_ROLE,
    "count": COUNT_ROLE,
    "tests": Role("number of tests", "number", counted("tests|proof tests")),
    "interval": Role("test interval", "time", r"((proof )?test )?interval"),
    "duration": Role("duration", "time", r"duration|time( spent| state)?"),
    "state": Role("state", "text", r"(from )?state|from"),
    "next": Role("next state", "text", r"next( state)?"),
    "initiator": Role(
        "initiating event",
        "text",
        r"name|(initiator|initiating event|ie|event)( name| id)?",
        weak=r"id|code",
    ),
    "frequency": Role(
        "frequency",
        "number",
        rf"{PERIODIC}((ie|initiator|initiating event|mean) )?freq(uency)?( per .*)?",
        weak=r"mean|rate|value",
    ),
    "error_factor": Role("error factor", "number", r"error factor|ef"),
    "reading": Role("reading", "number", r"reading|measurement|value"),
}
"""The roles of the remaining arguments that take columns."""

FAILED_WORDS = (
    r"f|fail|failed|failure|failures|fault|faulty|broken|broke|cracked|fractured?|dead|died|death|"
    r"defect(ive)?|nok|not ok|ng|breakdown|ausfall|ausgefallen|defekt|panne|falla|"
    r"(removed|replaced|pulled|scrapped)\W+((as|due to|after|on) )?(failed|failure|broken|faulty)\)?|"
    r"(failed|failure) (?!free|not|no\b).*"
)
RUNNING_WORDS = (
    r"s|c|susp|suspended|suspension|suspend|censor(ed)?|right[ -]?censored|(still )?(running|working|"
    r"operating|in[ -]?service|in use|in operation|alive|installed)|survived?|survivor|surviving|"
    r"operational|active|ok|good|intact|pass|passed|run[ -]?out|unfailed|(not|no|non|did not)[ -]?"
    r"(fail|failed|failure|cracked)|retired|withdrawn|decommissioned|in betrieb"
)
# Each word has the first meaning, but only in a column where the second meaning occurs too.
BESIDE = {"removed": ("running", "failed"), "r": ("running", "left"), "p": ("running", "failed")}
CANCELLED = r"can|canc|(cancel|void|reject|denied|deleted|duplicate).*|.*\bdlfl\b.*"
GONE = r"retired|removed|withdrawn|decommissioned|scrapped"
IN_SERVICE = r"(still )?(running|working|operating|in[ -]?service|in use|in operation|alive|installed)|active"
# In a column that also says "failed", these words may mark the end of a repair.
UNCLEAR_BESIDE_FAILED = ("repaired", "replaced")
