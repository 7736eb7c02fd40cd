"""One set of records gives one result or a question, however it is laid out and saved."""

import csv
import datetime
import re
from collections import Counter

import numpy as np
import pytest
from support import ROOT
from tables import saving
from tables.reading import figures, read
from tables.samples import CASES

import relbayes as rb

MODELS = [
    ("life", "seal_lives"),
    ("life", "driver_test"),
    ("repairs", "compressor_repairs"),
    ("update", "component_records"),
    ("update", "feedwater_records"),
    ("experts", "seal_experts"),
    ("fmeca", "pump_fmeca"),
]


def rows_of(text):
    return list(
        csv.reader(text.splitlines(), delimiter=";" if ";" in text.splitlines()[0] else ",")
    )


@pytest.mark.parametrize("form", saving.FORMS)
def test_every_sample_in_every_form(tmp_path, form):
    samples = [(command, text.replace("|", "\n"), options) for command, text, options, _ in CASES]
    samples += [(c, (ROOT / f"models/{name}.csv").read_text("utf-8"), "") for c, name in MODELS]
    for command, text, options in samples:
        (tmp_path / "clean.csv").write_text(text, "utf-8")
        if form != "upper case" or text.count("Hours,Status") < 2:
            saving.FORMS[form](tmp_path / "saved", rows_of(text))
            expected = read(command, tmp_path / "clean.csv", options=options)
            try:
                assert read(command, tmp_path / "saved", options=options) == expected, text
            except rb.InputError as error:
                assert "state the decimal mark" in str(error), (text, error)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


STRANGE = "Xylo quux"


def decorated(rng, columns, summed, strange):
    """Rows from columns of (heading, unit, cells): in any order, with units, totals and noise.

    With `strange`, one of those columns gets a heading that no vocabulary has.
    """
    size = len(columns[0][2])
    if strange:
        at = rng.integers(len(columns))
        summed = {STRANGE if heading == columns[at][0] else heading for heading in summed}
        columns[at] = (STRANGE, *columns[at][1:])
    noise = [
        ("Comment", "", ["seen by shift B"] * size),
        ("Temperature", "C", [f"{20 + i}.5" for i in range(size)]),
        ("Labour", "h", [str(1 + i % 3) for i in range(size)]),
        ("Cost", "EUR", [str(1200 + 7 * i) for i in range(size)]),
        ("Remarks", "", [pick(rng, "", "leak", "see photo") for _ in range(size)]),
        ("Report no", "", [str(70_000 + 13 * i) for i in range(size)]),
        ("Priority", "", [str(1 + i % 3) for i in range(size)]),
    ]
    columns = [*columns, *(each for each in noise if rng.random() < 0.3)]
    columns = [columns[i] for i in rng.permutation(len(columns))]
    unit_row, case = (
        rng.random() < 0.3,
        pick(rng, str, str.upper, str.lower, lambda t: t.replace(" ", "_")),
    )
    form = pick(rng, "{} ({})", "{} [{}]")
    header = [form.format(case(h), u) if u and not unit_row else case(h) for h, u, _ in columns]
    rows = [["Ref", *header], *[["", *(unit for _, unit, _ in columns)]] * unit_row]
    body = [[f"r{i}", *(cells[i] for _, _, cells in columns)] for i in range(size)]
    body = [body[i] for i in pick(rng, range(size), range(size)[::-1], rng.permutation(size))]

    def total(label, part):
        sums = (
            sum(float(row[j + 1] or 0) for row in part) if h in summed else ""
            for j, (h, _, _) in enumerate(columns)
        )
        return [label, *(each if each == "" else f"{each:.10g}" for each in sums)]

    way, half = int(rng.integers(4)), size // 2
    grand = total(pick(rng, "Total", "TOTAL:", "Sum", "Grand total"), body)
    if way == 3:
        body = [
            *body[:half],
            total("Subtotal", body[:half]),
            *body[half:],
            total("Subtotal", body[half:]),
        ]
    return [*rows, *[grand] * (way == 1), *body, *[grand] * (way > 1)]


def date_writer(rng):
    form = pick(
        rng,
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%d-%b-%Y",
        "%b %d, %Y",
        "%Y/%m/%d",
        "%Y%m%d",
        "",
    )
    return lambda day: (
        (datetime.date(2020, 1, 1) + datetime.timedelta(int(day))).strftime(form)
        if form
        else str(43831 + day)
    )


def times(rng, heading, days):
    unit, factor = pick(
        rng, ("days", 1), ("d", 1), ("h", 24), ("hrs", 24), ("1000 h", 0.024), ("min", 1440)
    )
    return heading, unit, [f"{day * factor:.10g}" for day in days]


def lives(rng, strange=False):
    size = rng.integers(4, 9)
    days, counts, failed = (
        rng.integers(1, 900, size),
        rng.integers(1, 9, size),
        rng.random(size) < 0.6,
    )
    failed[:2] = True, False
    words = pick(
        rng,
        ("F", "S"),
        ("F", "C"),
        ("Failed", "In service"),
        ("Fail", "Pass"),
        ("1", "0"),
        ("TRUE", "FALSE"),
        ("Failure", "Runout"),
        ("dead", "alive"),
        ("broke", "fine"),
    )
    status = (
        pick(rng, "Status", "State", "Event", "Censor", "Result", "Failed", "State F or S"),
        "",
        [words[not f] for f in failed],
    )
    count = (
        pick(
            rng,
            "Count",
            "Qty",
            "Frequency",
            "Freq",
            "Number in State",
            "No of units",
            "N",
            "Weight",
            "Units",
        ),
        "",
        [*map(str, counts)],
    )
    date, born = date_writer(rng), np.where(failed, rng.integers(0, 90, size), 1000 - days)
    age = times(
        rng,
        pick(
            rng, "Time", "Age", "Life", "Time to failure", "State End Time", "TTF", "Operating time"
        ),
        days,
    )
    lower = times(rng, pick(rng, "Start", "Lower", "Last inspected", "Start time"), days)
    upper = times(rng, pick(rng, "End", "Upper", "End time"), days)
    ends = [date(day) if f else "" for day, f in zip(born + days, failed, strict=True)]
    installed = (
        pick(rng, "Install date", "Date installed", "In service date", "Commissioning date"),
        "",
        [*map(date, born)],
    )
    layout = pick(
        rng,
        [age, status],
        [age, status],
        [
            lower,
            (
                *upper[:2],
                [
                    cell if f else pick(rng, "", "*")
                    for cell, f in zip(upper[2], failed, strict=True)
                ],
            ),
        ],
        [
            installed,
            (pick(rng, "Failure date", "Date failed", "Date of failure"), "", ends),
            *[status] * rng.integers(2),
        ],
    )
    truth = Counter()
    for day, n, f in zip(days, counts, failed, strict=True):
        truth[day, day if f else np.inf, 0, np.inf, ""] += n
    return (
        decorated(rng, [*layout, count], {count[0], age[0]}, strange),
        "--time-unit day --as-of 2022-09-27",
        truth,
    )


def repairs(rng, strange=False):
    days = [np.sort(rng.choice(np.arange(1, 1000), 3, replace=False)) for _ in range(2)]
    words = pick(
        rng,
        ("CM", "End"),
        ("Failure", "Suspended"),
        ("F", "S"),
        ("Repair", "End of observation"),
        ("1", "0"),
    )
    dated, date = rng.random() < 0.5, date_writer(rng)
    ages = [day for own in days for day in [*own, 1000][: 4 - dated]]
    columns = [
        (
            pick(rng, "Unit", "Asset", "Equipment no", "System ID", "Serial number", "Tag"),
            "",
            [u for u in "PQ" for _ in range(4 - dated)],
        ),
        (
            pick(rng, "Type", "Event", "Work type", "Status"),
            "",
            [words[int(day == 1000)] for day in ages],
        ),
        (pick(rng, "Date", "Failure date", "Report date", "Event date"), "", [*map(date, ages)])
        if dated
        else times(rng, pick(rng, "Time", "Age", "Meter reading", "Cumulative time"), ages),
    ]
    truth = sorted(
        figures([[a, b, b < 1000] for a, b in zip([0, *own], [*own, 1000], strict=True)])
        for own in days
    )
    return (
        decorated(rng, columns, (), strange),
        "--time-unit day --as-of 2022-09-27"
        + (" --since 2020-01-01 --ends as-of" if dated else ""),
        truth,
    )


def components(rng, strange=False):
    failures, days = rng.integers(0, 9, 4), rng.integers(10, 9000, 4)
    columns = [
        (
            pick(rng, "Name", "Component", "Equipment", "Item", "Tag"),
            "",
            ["pump", "fan", "valve", "total loss of power"],
        ),
        (
            pick(
                rng,
                "Failures",
                "No. of failures",
                "Failure count",
                "Number of events",
                "n failures",
            ),
            "",
            [*map(str, failures)],
        ),
        times(
            rng,
            pick(rng, "Exposure", "Operating time", "Time in service", "Exposure time", "Run time"),
            days,
        ),
    ]
    rows = decorated(rng, columns, {columns[1][0], columns[2][0]}, strange)
    truth = {
        n: ("Gamma(shape=0.5, rate=0)", [(False, k, t)])
        for n, k, t in zip(columns[0][2], failures, days, strict=True)
    }
    return rows, "--time-unit day", truth


@pytest.mark.parametrize(
    ("command", "records"), [("life", lives), ("repairs", repairs), ("update", components)]
)
def test_any_layout_gives_the_records_or_a_question(tmp_path, command, records):
    answered, tries = 0, 400
    for seed in range(tries):
        rng = np.random.default_rng(seed)
        rows, options, truth = records(rng)
        pick(rng, saving.text, *saving.FORMS.values())(tmp_path / "t", rows)
        try:
            found = read(command, tmp_path / "t", options=options)
        except rb.InputError as error:
            assert any(sign in str(error) for sign in ("--", "sort the rows")), (rows, error)
        else:
            assert found == truth, rows
            answered += 1
    assert answered > 0.6 * tries


def outcome(folder, command, records, seed):
    """What comes of a table in which a needed column has a strange heading."""
    rng = np.random.default_rng(seed)
    rows, options, truth = records(rng, strange=True)
    pick(rng, saving.text, *saving.FORMS.values())(folder / "t", rows)
    try:
        return (
            "clean" if read(command, folder / "t", options=options) == truth else f"wrong: {rows}"
        )
    except (rb.InputError, rb.RelbayesWarning) as error:
        named = re.search("xylo.quux", str(error), re.IGNORECASE)
        if isinstance(error, rb.RelbayesWarning):
            return "warning" if named else f"wrong: {error} {rows}"
        return (
            "question"
            if named
            else "other question"
            if "--" in str(error)
            else f"wrong: {error} {rows}"
        )


@pytest.mark.parametrize(
    ("command", "records"), [("life", lives), ("repairs", repairs), ("update", components)]
)
def test_a_needed_column_with_a_strange_heading_is_read_or_named(tmp_path, command, records):
    found = Counter(outcome(tmp_path, command, records, seed) for seed in range(300))
    assert [each for each in found if each.startswith("wrong")] == []
    assert found["other question"] < 60


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_a_cell_with_an_error_is_not_empty(tmp_path, form):
    saving.FORMS[form](
        tmp_path / "t", [["lower", "upper"], ["1", "2"], ["1", "3"], ["1", "#DIV/0!"]]
    )
    with pytest.raises(rb.InputError, match="upper must be a plain number, not '#"):
        read("life", tmp_path / "t")


def test_a_cell_that_is_repeated_without_end_is_refused(tmp_path):
    saving.ods(tmp_path / "t", [["time", "failed"], ["1", "1"]], repeated=10**8)
    with pytest.raises(rb.TooLargeError, match="span more than"):
        read("life", tmp_path / "t")


def test_dates_that_a_spreadsheet_converted_by_halves_are_refused(tmp_path):
    saving.xlsx(tmp_path / "t", [["Installed", "Failed"], ["2021-01-03", "25/03/2022"]])
    with pytest.raises(rb.InputError, match="probably swapped day and month"):
        read("life", tmp_path / "t")


def test_sheets_and_files_are_pooled_whatever_their_layouts(tmp_path):
    first, second = (
        [["Hours", "Status"], ["48", "F"]],
        [["Start (days)", "End (days)", "N"], ["3", "*", "7"]],
    )
    truth = {(48, 48, 0, np.inf, ""): 1, (72, np.inf, 0, np.inf, ""): 7}
    saving.text(tmp_path / "a", first)
    saving.european(tmp_path / "b", second)
    assert read("life", tmp_path / "a", tmp_path / "b") == truth
    saving.xlsx(tmp_path / "t", first, more=second)
    for options in ("--sheet all", "--sheet records --sheet more"):
        assert read("life", tmp_path / "t", options=options) == truth
    with pytest.raises(rb.InputError, match="--sheet records.*--sheet all"):
        read("life", tmp_path / "t")
    with pytest.raises(rb.InputError, match="would count twice"):
        read("life", tmp_path / "a", tmp_path / "a")
    saving.text(tmp_path / "c", [["time", "failed"], ["5", "1"]])
    with pytest.raises(rb.InputError, match="states no unit"):
        read("life", tmp_path / "a", tmp_path / "c")


def test_a_sheet_may_stand_for_a_unit_or_a_plant(tmp_path):
    saving.xlsx(
        tmp_path / "t", [["hours", "event"], ["5", "1"]], other=[["hours", "event"], ["9", "0"]]
    )
    assert read("repairs", tmp_path / "t", options="--sheet all") == [(0, 5, 1, 5, 5, 0), (0, 9, 0)]
    rows = [["failures", "exposure"], ["1", "9"]]
    saving.xlsx(tmp_path / "t", rows, other=rows)
    fleet = rb.PlantRates("x", data=rb.Table(tmp_path / "t", sheet="all"), plant="sheet")
    assert fleet.plants.dimensions[0].labels == ("records", "other")
