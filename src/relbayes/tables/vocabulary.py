"""The words that people and their tools write in tables: headings, statuses and units.

Beside everyday usage, they follow Minitab, JMP, Weibull++, R's `Surv`, Maximo and SAP. Patterns are
matched in lower case with single spaces, where "no.", "#" and "n" have become "number".
"""

from __future__ import annotations

from typing import Literal, NamedTuple

YEAR = 8760.0
TIME_UNITS = {
    1 / 3600: "second seconds sec secs s",
    1 / 60: "minute minutes min mins",
    1.0: "hour hours hr hrs h stunden heures horas",
    24.0: "day days d tage jours",
    168.0: "week weeks wk wks w",
    YEAR / 12: "month months mo monate mois",
    YEAR: "year years yr yrs y a annum jahre",
}
DISTANCE_UNITS = {
    1.0: "km kms kilometre kilometres kilometer kilometers",
    1.609344: "mile miles mi mileage",
}
COUNTED_UNITS = (
    "cycle demand start landing flight revolution rev operation actuation stroke round shot page"
)
MULTIPLES = {"k": 1e3, "kilo": 1e3, "thousand": 1e3, "mega": 1e6, "million": 1e6, "billion": 1e9}
# Outside brackets these may be something else: a calendar year, a minimum, a letter.
UNITS_ONLY_IN_BRACKETS = (
    "s second min minute d day w week mo month y a year yr mi cycle start starts demand demands "
    "landing flight revolution rev operation actuation stroke round shot page"
)
NOT_A_UNIT = r"|count|counts|number|pcs|pieces|units?|qty|each|ea|total|text|date|approx|actual"

FILLERS = "of the in at on to for is was"
NUMBER_WORDS = r"no|nos|nr|num|nb|n|numbers|anzahl"

MISSING = {"", "-", "--", "\u2013", "\u2014", "*", ".", "na", "n/a", "nan", "nat", "null", "none"}
UNKNOWN_CAUSE = (
    r"\?+|unk\.?|tbd|unbekannt|((root )?cause |mode )?(unknown|unclear|undetermined|unidentified|unspecified|"
    r"not (known|determined|identified|recorded|specified))( cause| mode)?"
)
TOTAL = r"(grand |sub ?-?|overall )?totals?|sums?|summe|gesamt|zwischensumme|\u03c3"
SUMMARY = r"all|overall|average|avg|mean|median|min(imum)?|max(imum)?|count|st(an)?d(ard)? ?dev\w*|mt[tb]f"
REMARK = r"[#*`]|(notes?|sources?|page|printed|generated|exported|created|report|end of)\b|.*: "

Holds = Literal["time", "number", "moment", "status", "text"]


class Role(NamedTuple):
    """What a column can be for, and the headings that say so."""

    meaning: str
    holds: Holds
    names: str = ""
    """Whole headings, without their units, brackets and fillers."""
    within: str = ""
    """Found anywhere in a heading."""
    weak: str = ""
    """As `names`, but only if no other column is a candidate."""
    never: str = ""
    hints: str = ""
    """Found anywhere in a heading, they get a question."""
    named_only: bool = False
    """It changes the model, so it is offered and never taken."""


_AGE = (
    r"(time|times|age|life|lifetime|duration|ttf|(mega|kilo|k)?cycles|(k|kilo)?hours|hrs|minutes|"
    r"seconds|days|weeks|months|years|km|miles|mileage|odometer)"
)
_METER = (
    r"((hour|run|running|engine|current) ?)?(meter|counter|odometer)( reading| value)?|smu|tsn|csn"
)
_NOT_AGE = (
    r"\b(down|downtime|outage|repair|mttr|labou?r|man|manhours|actlabhrs|wrench|lead|response|"
    r"per|interval|replace|fix|lost|open|planned|estimated|warranty|design|rated|expected|target|stamp)\b"
)
_THINGS = r"(units|items|parts|pieces|samples|specimens|components|systems|cases|observations|obs)"
_HOW_MANY = r"(number|count|qty|quantity|total)"
_STATUS = r"failed|status|state|event|failure|fail|f s|(state|status) f (or )?s|f or s"
_DIED = r"dead|died|death|observed|event observed|broken|cracked"
SURVIVAL = (
    r"cens|susp|surviv|running|working|alive|in.service|passed|run.?out|operational|"
    r"\b(ok|active)\b|(not|non|un|0 ?=).?fail"
)
"""Headings under which 1 may well mean that a unit did not fail."""
ONE_FAILED = rf"({_STATUS}|{_DIED})"
"""Headings under which 1 is a failure."""


def _dated(words: str) -> str:
    return rf"((date|time|year) )?({words})( ?(date|dt|day|time|year|month|since))*"


def _counted(words: str) -> str:
    return rf"({_HOW_MANY} )*({_THINGS} )?({words})( {_THINGS})?( {_HOW_MANY})?"


_TIME = Role(
    "age",
    "time",
    rf"time|{_METER}|time f or s|failure times?|usage|laufzeit|lebensdauer",
    within=rf"^{_AGE}\b|\b{_AGE}$|^(operating|running|run|service|use|failure|test) (h|hr)$",
    weak=r"t|runtime|uptime|futime|distance",
    never=_NOT_AGE,
)
_ENTRY = Role(
    "age at which observation began",
    "time",
    r"((age|time) )?(entry|entered|left trunc\w*|tstart|observed from|"
    r"(start|begin\w*) (observation|log|monitoring|study)|(observation|log|monitoring) start)"
    r"( age| time)?",
    hints=r"\b(start\w*|begin\w*|from|initial|purchase\w*|bought|acqui\w+|prior|previous|t0|tl)\b",
)
_COUNT = Role(
    "number of units in the row",
    "number",
    rf"counts?|quantity|qty|freq|frequency|frequencies|number state|multiplicity|pieces|pcs|"
    rf"{_HOW_MANY} {_THINGS}|units? count|cnt|menge|haufigkeit",
    weak="number|units",
    never=r"\b(repairs?|cycles?|starts|inspections?|overhauls?|visits|serial|part number)\b",
    hints=rf"^({_HOW_MANY} \w+( \w+)?|(\w+ )*(count|qty|quantity|freq)|weights?|wt|multiplier|total|how many|"
    rf"(group|sample|fleet) size|population|repeats|occurrences|{_THINGS})$",
)
_INSTALLED = Role(
    "date or meter reading at installation",
    "moment",
    _dated(
        r"install(ed|ation)?|commission(ed|ing)?|(put |entered |entry )?(in ?to )?service( start)?|"
        r"inservice|fitted|startup|start up|first (use|used)|deployed|mounted|einbau(datum)?"
    ),
    weak=_dated(r"start(ed)?|begin|from|ship(ped|ment)?|sold|sale|purchased?|deliver(y|ed)"),
)
_OBSERVED_FROM = Role(
    "date at which observation began",
    "moment",
    _dated(
        r"entry|observed (from|since)|(observation|log|monitoring) start|start (observation|log)"
    ),
)
_AS_OF = Role(
    "date at which observation ended",
    "moment",
    _dated(
        r"as|last (seen|observed)|observed until|end (observation|study)|(observation|study) end|"
        r"censor(ed|ing)?|cut ?off|extract(ion)?|export|current"
    ),
)
_MODE = Role(
    "failure mode",
    "text",
    r"(failure |fault )?(mode|cause)( code)?|failure ?code|problem ?code|subset id",
    named_only=True,
)
_STATE = Role(
    "status",
    "status",
    rf"{_STATUS}|{_DIED}",
    within=rf"^(status|failed)\b|{SURVIVAL}",
    weak=r"((test|unit|event|failure|data) )?(result|outcome|condition|status|state|type|code|flag|"
    r"indicator)|pass fail|c|delta",
)
_FAILURES = Role(
    "number of failures",
    "number",
    _counted(r"failures|fails|failed|faults|breakdowns|events|number event|trips|ausfalle")
    + rf"|(failure|event|fault) {_HOW_MANY}|(observed|recorded) failures",
)

LIFE = {
    "entry": _ENTRY,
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
        within=rf"^{_AGE} (to|at) (suspension|censoring)$",
    ),
    "time": _TIME._replace(names=rf"{_TIME.names}|exit( age| time)?|(age|time) exit"),
    "inspected": Role(
        "number of units inspected",
        "number",
        _counted(r"inspected|tested|test|examined|checked|risk"),
        never=r"^test( number)?$|^risk",
    ),
    "failures": _FAILURES._replace(
        names=rf"{_FAILURES.names}|{_counted('cracked|broken|dead')}|cum\w* (failed|failures)"
    ),
    "survivors": Role(
        "number of units that did not fail",
        "number",
        _counted(
            r"suspended|suspensions|censor(ed)?|right censored|survivors|survived|surviving|removed|"
            r"withdrawn|passed|not (failed|cracked)|uncracked|unfailed"
        ),
    ),
    "count": _COUNT,
    "status": _STATE,
    "installed": _INSTALLED,
    "observed_from": _OBSERVED_FROM,
    "failed_on": Role(
        "date of failure",
        "moment",
        _dated(r"fail(ed|ure)?|found failed|fault|breakdown|return(ed)?|claim|ausfall(datum)?"),
    ),
    "removed_on": Role(
        "date of removal",
        "moment",
        _dated(
            r"remov(ed|al)|retire(d|ment)|decommission(ed|ing)?|withdrawn?|suspen(ded|sion)|"
            r"replace(d|ment)|scrap(ped)?|pulled|dispos(ed|al)|out service|ausbau(datum)?"
        ),
    ),
    "ended_on": Role(
        "date of the status",
        "moment",
        _dated(r"end(ed)?|stop(ped)?|event|status|exit|until|to|date"),
    ),
    "inspected_on": Role(
        "date last seen working",
        "moment",
        _dated(
            r"(last|previous) (inspect(ed|ion)|check(ed)?|tested|seen working|known good|good|ok)"
        ),
    ),
    "as_of": _AS_OF,
    "mode": _MODE,
    "group": Role("group", "text", r"group|site|plant|lot|batch|supplier", named_only=True),
}

_UNIT = (
    r"(unit|system|engine|machine|serial|asset|assetnum|equipment|vehicle|pump|tag|compressor|"
    r"turbine|truck|aircraft)"
)
WORK = r"\b(actual|breakdown|work|worked|spent|job|travel|wait\w*|delay|crew|booked)\b"
"""Hours under such a heading are those of the people, as a rule."""
PLAIN_AGE = (
    rf"{_METER}|((total|cumulative|operating|running|run|service|engine|flight|unit) )*"
    r"(time|age|life|lifetime|ttf|operating|running|run|service|cumulative|since new)?( ?failure)?"
)
"""Beside dates, any other heading of a time may be that of something else."""
METER = r"\b(meter|counter|smu|reading)\b"
REPAIRS = {
    "entry": _ENTRY._replace(
        names=rf"{_ENTRY.names}|(start|from|initial)( age| time| meter| reading)*|previous( meter| reading)+"
    ),
    "gap": Role(
        "time since the event before",
        "time",
        within=r"\b(gaps?|between|previous|tslf|tbf|interarrival|uptime|since (last|failure|repair))\b",
        never=r"\b(pm|overhaul|service|inspection|meter|reading|mm|um|inch)\b",
    ),
    "time": _TIME._replace(
        names=rf"{_TIME.names}|stop|tstop|time event",
        never=rf"{_NOT_AGE}|{WORK}|since \w+ (pm|overhaul|service|inspection)",
    ),
    "date": Role(
        "date of the event",
        "moment",
        _dated(
            r"date|datum|timestamp|event|fail(ed|ure)?|breakdown|malfunction( start)?|malfunct start|"
            r"occurr(ed|ence)|repair|work order|wo"
        ),
        weak=_dated(
            r"report(ed)?|notif(ication)?|creat(ed|ion)|open(ed)?|raised|request(ed)?|"
            r"complet(ed|ion)|closed?|(act(ual)? ?)?(start|finish)"
        ),
    ),
    "installed": _INSTALLED._replace(weak=""),
    "observed_from": _OBSERVED_FROM,
    "as_of": _AS_OF._replace(
        names=f"{_AS_OF.names}|{_dated('decommission(ed|ing)?|retire(d|ment)|scrapped|out service')}"
    ),
    "order": Role(
        "work order", "text", r"(work ?order|wo|order|notification|ticket)( number| id)?|wonum"
    ),
    "count": _COUNT._replace(names="counts?|quantity|qty|freq|frequency", weak=""),
    "preventive": Role("mark of an overhaul", "status", r"preventive|overhaul|pm"),
    "failures": _FAILURES._replace(never=r"^failed$"),
    "unit": Role(
        "unit",
        "text",
        within=rf"^{_UNIT}\b|\b{_UNIT}$",
        weak=r"id|item|component|functional location|location|device|subject",
        never=r"\b(time|measure|cost|price)\b",
    ),
    "status": _STATE._replace(
        names=rf"{_STATUS}|((work|job|order|wo|event|maint\w*|activity) ?)*type",
        weak=rf"{_STATE.weak}|action|activity|category|class|kind|maintenance",
    ),
    "mode": _MODE,
}

_PRIOR = r"((prior|generic) )?"
COUNTS = {
    "failures": _FAILURES,
    "demands": Role(
        "number of demands",
        "number",
        _counted(r"demands|trials|attempts|starts|tests|actuations|challenges"),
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
COMPONENTS = {
    **COUNTS,
    "plant": COUNTS["plant"]._replace(named_only=True),
    "count": _COUNT._replace(
        meaning="number of units that each had this exposure",
        names="",
        weak="",
        hints=rf"{_COUNT.hints}|^(counts?|number|qty|quantity)$",
    ),
    "generic": Role(
        "code of an industry prior", "text", r"(generic|industry)( prior)?( code| id)?|template"
    ),
    "prior": Role(
        "family of the prior",
        "text",
        r"prior( type| family| distribution| dist)?",
        weak=r"distribution( type)?|dist|family",
    ),
    "alpha": Role(
        "prior's alpha", "number", rf"{_PRIOR}(alpha|\u03b1)( prior)?", hints=r"^a$|\bshape\b"
    ),
    "beta": Role("prior's beta", "number", rf"{_PRIOR}(beta|\u03b2)( prior)?", hints=r"^b$"),
    "median": Role("prior's median", "number", rf"{_PRIOR}median( prior)?"),
    "sd": Role(
        "prior's standard deviation",
        "number",
        rf"{_PRIOR}(sd|stdev|(std|standard) dev(iation)?)( prior)?",
    ),
    "error_factor": Role(
        "prior's error factor", "number", rf"{_PRIOR}(error factor|ef)( prior)?", hints=r"\bef\b"
    ),
    "mean": Role(
        "prior's mean",
        "number",
        rf"{_PRIOR}mean( prior)?",
        hints=r"\b(prior|generic|industry|handbook|oreda)\b|^(mean|median) (per|rate|failure rate|prob)",
    ),
    "name": Role(
        "name",
        "text",
        r"name|(component|equipment|item|basic event)( name| type)?",
        weak=r"(asset|tag|unit|system|event|part|device)( name| id| number)?|description|id|type|"
        r"(component|equipment|item) (id|number)|(failure )?mode|komponente",
    ),
}

EXPERTS = {
    "expert": Role(
        "expert",
        "text",
        r"(expert|assessor|respondent|panell?ist|rater|judge)( name| id| number)?",
        weak=r"name|person|sme|engineer",
    ),
    "item": Role(
        "question",
        "text",
        r"(item|question|variable)( name| id)?",
        weak=r"parameter|quantity|event",
    ),
    "realisation": Role(
        "true value",
        "number",
        r"reali[sz](ation|ed)( value)?|(true|actual|known|observed|seed)( value| answer)?|truth",
        hints=r"\b(reali[sz]\w+|true|actual|answer|outcome|correct)\b",
    ),
    "unit": Role("unit of the answer", "text", r"units?|uom"),
    "scale": Role("scale", "text", r"(background )?scale|background( measure)?"),
}
QUANTILE_HINTS = r"\b((low|high|min|max|pessim|optim)\w*|upper|best|likely|percentile|quantile)\b"


def _rating(meaning: str, words: str, hints: str) -> Role:
    return Role(
        meaning,
        "text",
        rf"((initial|current) )?({words})( (rating|rank|ranking|score|index))?( 1)?",
        hints=hints,
    )


RATINGS = {
    "severity": _rating("severity", "severity|sev|s", r"sever|\bsev\b"),
    "occurrence": _rating("occurrence", "occurr?[ea]nce|occ|occur|o", r"occur|\bocc\b")._replace(
        weak=r"likelihood|probability|frequency|prob|p"
    ),
    "detection": _rating(
        "detection", "detection|detectability|detect|det|d", r"detec|\bdet\b|discover"
    ),
}
AFTER = r"after|new|revised|residual|post|final|resulting"
FMECA = {
    "mode": Role(
        "failure mode", "text", r"(potential )?(failure )?modes?", weak=r"failures?|fault"
    ),
    "item": Role(
        "item",
        "text",
        r"item|component|part",
        weak=r"(item|component|part|process step)( name| function)|equipment|process step",
    ),
    "cause": Role(
        "cause", "text", r"(potential )?cause", weak=r"(potential |failure |root )?cause.*"
    ),
    "rater": Role("rater", "text", r"rater|expert|assessor"),
    **RATINGS,
    **{
        f"{name}_after": Role(
            f"{name} after the action",
            "text",
            rf"({AFTER}) {role.names}|{role.names} ({AFTER})( actions?)?",
        )
        for name, role in RATINGS.items()
    },
    "rate": Role("failure rate", "number", r"(part )?(failure )?rate|lambda( p)?|\u03bb ?p?"),
    "mode_ratio": Role("mode ratio", "number", r"(failure )?mode ratio"),
    "effect_probability": Role("effect probability", "number", r"(failure )?effect probability"),
    "time": Role("operating time", "number", r"((operating|mission) )?time"),
    "error_factor": Role("error factor", "number", r"error factor|ef"),
}

WARRANTY = {
    "shipped": Role(
        "number shipped",
        "number",
        _counted(r"shipped|shipments?|sold|sales|delivered|produced|built|installed|service|ship"),
        weak=r"count|qty|quantity|units|pcs|pieces|freq|frequency|population",
        never=r"\b(cum\w*|eur|usd|gbp|value|revenue|price|cost)\b",
    ),
    "returns": Role(
        "number returned",
        "number",
        _counted(r"(pcs )?returned|returns|claims?|failed|failures|defects|rejects"),
    ),
    "returned_on": Role(
        "date or period of return",
        "text",
        _dated(r"(month |period )?(return(ed)?|claim|fail(ed|ure)?|repair)( period)?"),
    ),
    "sold_on": Role(
        "date or period of shipment",
        "text",
        _dated(
            r"(month |period )?(ship(ped|ment)?|sold|sales?|purchased?|deliver(y|ed)|service|"
            r"install(ed|ation)?|production)( period)?"
        ),
        weak=r"date|month|period|quarter|week|year|cohort",
    ),
    "serial": Role("serial number", "text", r"(serial|unit|sn|vin)( number| id)?|id"),
}

PARTS = {
    "quantity": _COUNT._replace(names=rf"{_COUNT.names}|(qty|quantity) per \w+", weak=""),
    "rate": Role("failure rate", "number", r"((base|part) )?(failure )?rate|lambda( [bg])?|fit"),
    "part": Role("part", "text", r"(part|component|item)( name| type)?", weak="description|name"),
}

OTHERS = {
    "start": Role("the age at which a step starts", "time", r"start( time| age)?"),
    "unit": Role("unit", "text", rf"({_UNIT}|specimen|sample|coupon)( number| id)?"),
    "time": _TIME,
    "age": _TIME,
    "count": _COUNT,
    "tests": Role("number of tests", "number", _counted("tests|proof tests")),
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
        r"((ie|initiator|initiating event|mean) )?freq(uency)?( per .*)?",
        weak=r"mean|rate|value",
    ),
    "error_factor": Role("error factor", "number", r"error factor|ef"),
    "reading": Role("reading", "number", r"reading|measurement|value"),
}
"""For the remaining arguments that take columns."""

_LAMBDA = r"(lambda|\u03bb|l|(failure )?rate) ?"
_RATE_UNIT = r"( fits?| fpmh| per( \w+)*)?"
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
    "failures": _FAILURES,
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
        r"overhaul( interval)?|mission time|(useful )?life ?time|t ?2",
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
        "failure rate", "number", rf"((failure|hazard) )?(rate|lambda|\u03bb){_RATE_UNIT}|fit"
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
    "description": _DESCRIBED["description"],
}
# The sheets of a template that hold no records.
GUIDE_SHEET, SETTINGS_SHEET = "relbayes guide", "relbayes settings"
CASES = {
    "case": Role("case", "text", r"case|name|scenario|outage"),
    "failed": Role("failed events", "text", r"failed|fails|out( of)?( service)?|unavailable|down"),
    "perfect": Role("perfect events", "text", r"perfect|works"),
    "changed": Role("changes", "text", r"changed?|changes"),
    "happened": Role("initiating event", "text", r"happened|initiator|initiating event"),
    "start": Role("start", "time", r"start|from|begin"),
    "end": Role("end", "time", r"end|to|until|finish"),
}
"""For a table of what-if cases."""

_FAILED = (
    r"f|fail|failed|failure|failures|fault|faulty|broken|broke|cracked|fractured?|dead|died|death|"
    r"defect(ive)?|nok|not ok|ng|breakdown|ausfall|ausgefallen|defekt|panne|falla|"
    r"(failed|failure) (?!free|not|no\b).*"
)
_RUNNING = (
    r"s|c|susp|suspended|suspension|suspend|censor(ed)?|right[ -]?censored|(still )?(running|working|"
    r"operating|in[ -]?service|in use|in operation|alive|installed)|survived?|survivor|surviving|"
    r"operational|active|ok|good|intact|pass|passed|run[ -]?out|unfailed|(not|no|non|did not)[ -]?"
    r"(fail|failed|failure|cracked)|retired|withdrawn|decommissioned|in betrieb"
)
LIFE_STATUS = {
    "failed": rf"{_FAILED}|exact|event|uncensored|observed|returned",
    "running": rf"{_RUNNING}|right|rc",
    "left": r"left|l|lc|left[ -]?censored|found failed",
    "interval": r"interval|i|ic|interval[ -]?censored",
}
# A word that is plain only beside one of these meanings.
BESIDE = {"removed": ("running", "failed"), "r": ("running", "left"), "p": ("running", "failed")}
CANCELLED = r"can|canc|(cancel|void|reject|denied|deleted|duplicate).*|.*\bdlfl\b.*"
GONE = r"retired|removed|withdrawn|decommissioned|scrapped"
IN_SERVICE = r"(still )?(running|working|operating|in[ -]?service|in use|in operation|alive|installed)|active"
# Beside a word for a failure, these may be the end of its repair.
UNCLEAR_BESIDE_FAILED = ("repaired", "replaced")
_END = rf"end( of .*)?|pause(d)?|(observation|log) end(s|ed)?|s|c|susp\w*|censored|{GONE}"
REPAIR_STATUS = {
    "failed": rf"{_FAILED}|cm|em|bd|corrective( maintenance)?|emergency( maintenance)?|repair(ed)?|"
    r"replace(d|ment)?|unplanned|unscheduled|reactive|trip",
    "overhaul": r"pm|prevent(at)?ive( maintenance| replacement)?|overhaul(ed)?|rebuil[dt]|renewal",
    "end": rf"{_RUNNING}|{_END}",
    "start": r"start( of .*)?|begin|entry|resume(d)?|install(ation)?|commission(ed|ing)|"
    r"(observation|log) start(s|ed)?",
    "other": rf"insp(ection)?|pdm|predictive|cal(ibration)?|lube|lubrication|(meter )?reading|{CANCELLED}",
}
TRUTHS = {
    "true": 1,
    "yes": 1,
    "y": 1,
    "ja": 1,
    "wahr": 1,
    "false": 0,
    "no": 0,
    "n": 0,
    "nein": 0,
    "falsch": 0,
}
# Where the end of observation has its date, "running" only says so of that day.
DATED_REPAIR_STATUS = REPAIR_STATUS | {"end": _END, "other": f"{REPAIR_STATUS['other']}|{_RUNNING}"}
