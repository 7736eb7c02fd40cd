"""Seeded damage to samples of each format that has a parser of our own."""

import random
import re
import warnings

from experts.test_panel import DTT, RLS, excalibur
from formats.test_network_files import BIF, NET
from support import ROOT

import relbayes as rb
from relbayes.tables.columns.column import Column
from relbayes.tables.columns.rate_headings import rate_unit
from relbayes.tables.words.headings import heading_of

JUNK = [
    *"{}()[]|;,=\"'/*%^-+. \n\r\t0\0\u00b2\u0663\uff08",
    "1e999",
    "nan",
    "-1",
    "1e-999",
    "9" * 400,
    "0of0",
    "//",
    "/*",
]


def mutated(rng, text):
    """With one to four words or marks dropped, repeated, swapped or replaced."""
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 4)):
        at, way = rng.randrange(len(parts)), rng.randrange(6)
        parts[at] = [
            "",
            parts[at] * rng.choice([2, 2, 300]),
            rng.choice(parts),
            rng.choice(JUNK),
            parts[at] + rng.choice(JUNK),
            "".join(parts[rng.randrange(len(parts)) :][:12]),
        ][way]
    return "".join(parts)


def saved(folder, name, text):
    (folder / name).write_bytes(text.encode())
    return folder / name


def network(name):
    return lambda folder, text: rb.read_network(saved(folder, name, text), equivalent_samples=9)


def heading(folder, text):
    heading_of(text)
    rate_unit(Column(text, [1], str))
    rb.FailureRate("x", data={"failures": [1], text: [100]})


def western(text):
    return text.encode("cp1252", "replace").decode("cp1252")


RATES = ["2000 FIT", "0.1 per 1000 years", "3e-6 /h", "5% per year", "1,5 h^-1", "2 days, 03:00:00"]
HEADINGS = [
    "Exposure [1000 h]",
    "Operating time (10^3 hours)",
    "rate (%/1000 h)",
    "rate x 1e-6 per reactor year",
]
PARSERS = {
    "Galileo": (
        [(ROOT / "models/flight_control.dft").read_text("utf-8")],
        lambda folder, text: rb.read_galileo(saved(folder, "a.dft", text)),
    ),
    "BIF": ([BIF], network("a.bif")),
    "NET": ([NET], network("a.net")),
    "Excalibur .dtt": ([DTT], lambda folder, text: excalibur(folder, dtt=western(text))),
    "Excalibur .rls": ([RLS], lambda folder, text: excalibur(folder, rls=western(text))),
    "rates": (RATES, lambda folder, text: rb.Exponential(rate=text)),
    "times": (
        ["1.5 years", "2 to 4 months", "at least 3", *RATES],
        lambda folder, text: rb.FailureRate("x", failures=1, exposure=text),
    ),
    "headings": (HEADINGS, heading),
}


def is_read(folder, name, seed):
    """Whether a mutation gives a result. Any error but our own is raised."""
    rng, (samples, parser) = random.Random(seed), PARSERS[name]
    text = mutated(rng, rng.choice(samples))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", rb.RelbayesWarning)
            parser(folder, text)
    except rb.InputError:
        return False
    except Exception as error:
        error.add_note(f"{name}, seed {seed}: {text[:300]!r}")
        raise
    return True
