"""Columns that are judged by their cells, units that fall silent, and rows that are exported twice."""

import datetime

import numpy as np
import pytest
from tables.reading import read

import relbayes as rb
from relbayes.cli.main import main

YEAR = "--since 2024-01-01 --as-of 2024-12-31"
DATES = ["2024-02-01", "2024-05-01", "2024-08-01", "2024-11-01"]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="t.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n"), "utf-8")
        return tmp_path / name

    return save


def log(heading, cells):
    return "|".join(
        [f"Date,Type,{heading}", *(f"{d},failure,{c}" for d, c in zip(DATES, cells, strict=True))]
    )


@pytest.mark.parametrize("heading", ["AssetID", "machineID", "ASSETID", "Asset ID"])
def test_headings_match_by_their_words(saved, heading):
    assert len(read("repairs", saved(log(heading, [101, 102, 101, 102])), options=YEAR)) == 2


@pytest.mark.parametrize(
    ("command", "text", "options", "reading"),
    [
        ("repairs", log("Rig", "ABAB"), YEAR, "--unit Rig"),
        ("repairs", log("S/N", [5510, 5523, 5510, 5523]), YEAR, "--unit S/N"),
        ("repairs", log("Pieces hit", [1, 3, 2, 7]), YEAR, "--column 'count=Pieces hit'"),
        ("repairs", log("Born", ["2020-01-01"] * 4), YEAR, "--column installed=Born"),
        ("life", "Hours,Status,Units affected|5,F,2|9,F,3|20,S,4", "", "--count 'Units affected'"),
        ("life", "Hours,Status,Seen (h)|50,F,20|90,F,0|200,S,120", "", "--entry 'Seen .h.'"),
        ("life", "Hours,Kaput|50,1|90,0|200,1", "--all-failed", "--status Kaput"),
        ("update", "name,failures,hours,Fleet|a,1,100,12.5|b,2,300,4", "", "--column ROLE=Fleet"),
        (
            "fmeca",
            "mode,severity,occurrence,Findable|a,3,4,2|b,5,6,9",
            "",
            "--detection Findable",
        ),
    ],
)
def test_a_column_that_could_change_the_answer_gives_a_warning(
    saved, command, text, options, reading
):
    heading = text.partition("|")[0].split(",")[-1]
    with pytest.warns(rb.RelbayesWarning, match=f"{reading}.*--ignore"):
        warn_of = read(command, saved(text), options=options)
    assert read(command, saved(text), options=f"{options} --ignore '{heading}'") == warn_of


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Remarks", ["leak", "leak", "noise", "leak"]),
        ("Zz", ["the seal leaked at the drive end"] * 2 + ["it was hot", ""]),
        ("Zz", [1, 2, 3, 4]),
        ("Zz", [88123, 90410, 77019, 91555]),
        ("Serial", [17, 4, 23, 9]),
        ("Cost", [20, 35, 20, 90]),
    ],
)
def test_remarks_and_serial_numbers_raise_no_alarm(saved, heading, cells):
    rows = (f"{10 * i + 10},F,{cell}" for i, cell in enumerate(cells))
    assert len(read("life", saved("|".join([f"Hours,Status,{heading}", *rows])))) == 4
    if heading != "Serial":
        assert len(read("repairs", saved(log(heading, cells)), options=YEAR)) == 1


def test_a_doubt_stays_with_the_results_and_stands_first(saved, capsys):
    path = saved("Hours,Status,Units affected|5,F,2|9,F,3|20,S,4")
    with pytest.warns(rb.RelbayesWarning):
        life = rb.LifeModel("x", rb.Exponential, data=path)
    assert "Units affected' is left aside" in " ".join(repr(rb.fit(life, seed=1)).split())
    assert main(["life", str(path), "--family", "exponential", "--seed", "1"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.startswith("Warning:") and printed.count("is left aside") == 1


def test_an_unread_number_in_a_datasheet_gives_a_warning():
    row = {"function": ["f"], "group": ["g"], "voting": ["1oo1"], "lambda_du (FIT)": [100]}
    row |= {"interval (h)": [8760], "type": ["A"], "target": [2], "Price": [900]}
    assert [*rb.read_safety_functions(row)] == ["f"]
    for cell in (730, "60%"):
        with pytest.warns(rb.RelbayesWarning, match="'Stroke' are not used"):
            rb.read_safety_functions(row | {"Stroke": [cell]})


def test_units_that_fall_silent_are_named_and_may_end_at_their_last_row(saved):
    start = datetime.date(2020, 1, 1)
    days = {"old": range(20, 401, 20), "new": range(25, 1001, 25)}
    rows = (
        f"{unit},{start + datetime.timedelta(day)},failure" for unit in days for day in days[unit]
    )
    path, span = (
        saved("|".join(["Asset,Date,Type", *rows])),
        "--since 2020-01-01 --as-of 2022-10-07",
    )
    with pytest.warns(rb.RelbayesWarning, match=r"for old \(2021-02-04\)\. .*--ends last-row"):
        read("repairs", path, options=span)
    for ends, last in (("last-row", [400, 1000]), ("as-of", [1010, 1010])):
        assert [unit[-2] for unit in read("repairs", path, options=f"{span} --ends {ends}")] == last
    table = rb.Table(path, since=start, as_of="2022-10-07", ends="last-row")
    assert rb.RepairModel("x", rb.HomogeneousPoisson, data=table).spells.removed == {"old"}


def test_a_steady_fleet_is_seldom_called_silent(saved):
    alarms = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        days = np.datetime64("2024-01-01") + rng.integers(0, 366, 60)
        rows = (f"u{rng.integers(8)},{day},failure" for day in days)
        try:
            read("repairs", saved("|".join(["Asset,Date,Type", *rows])), options=YEAR)
        except rb.RelbayesWarning:
            alarms += 1
    assert alarms <= 7  # At 1%, more would come once in a thousand times.


def test_rows_that_are_in_two_exports_are_asked_about(saved):
    rows = [f"P{i % 2},{date},failure" for i, date in enumerate(DATES)]
    whole, old, new = (
        saved("|".join(["Asset,Date,Type", *part]), f"{name}.csv")
        for name, part in {"whole": rows, "old": rows[:3], "new": rows[1:]}.items()
    )
    with pytest.raises(
        rb.InputError, match="new.csv, line 2: 2 rows .*--repeats once.*--repeats all"
    ):
        read("repairs", old, new, options=YEAR)
    for files in ([old, new], [whole, old]):
        assert read("repairs", *files, options=f"{YEAR} --repeats once") == read(
            "repairs", whole, options=YEAR
        )
    assert (
        sum(sum(unit[2::3]) for unit in read("repairs", old, new, options=f"{YEAR} --repeats all"))
        == 6
    )


def test_rows_that_name_nothing_may_be_alike_by_chance(saved):
    def lives(name, ages):
        return saved("|".join(["Hours,Status", *(f"{age},F" for age in ages)]), name)

    assert sum(read("life", lives("a", [10, 20, 30]), lives("b", [20, 30, 40])).values()) == 6
    with pytest.warns(rb.RelbayesWarning, match="6 rows .*--repeats once"):
        read("life", lives("a", range(11, 19)), lives("b", range(13, 22)))


def test_a_refusal_offers_each_reading_and_drops_no_counts(saved):
    path = saved("T,Qq|1,4|2,7|3,9")
    with pytest.raises(rb.InputError, match="--failures Qq.*--column cumulative=Qq") as refusal:
        read("repairs", path)
    assert "--all-failed" not in str(refusal.value)
    truth = [(0, 1, 4, 1, 2, 3, 2, 3, 2, 3, 3, 0)]
    assert read("repairs", path, options="--column cumulative=Qq") == truth
    assert read("repairs", saved("T,FC,CFC|1,4,4|2,3,7|3,2,9")) == truth
    with pytest.raises(rb.InputError, match="line 3: CFC must be the running sum of FC"):
        read("repairs", saved("T,FC,CFC|1,4,4|2,3,8|3,2,10"))


@pytest.mark.parametrize(
    ("command", "text", "options", "clean"),
    [
        (
            "repairs",
            "unit,time,count,event|a,4,2,failure|a,9,0,end|b,9,0,end|c,5,0,failure",
            "--column count=count",
            "unit,time,failed|a,4,1|a,4,1|a,9,0|b,9,0|c,5,0",
        ),
        (
            "repairs",
            "time,event|3,failure|5,pause|8,failure|8,resume|10,end",
            "",
            "time,event|3,failure|5,pause|8,resume|8,failure|10,end",
        ),
        (
            "life",
            "Ref,Temp,Time,Zz,Qty|,C,hrs,,|a,20,5,F,2|b,21,9,C,3",
            "",
            "time,failed,count|5,1,2|9,0,3",
        ),
        ("life", "Hours,Status|5,Removed - failed|9,Removed", "", "time,failed|5,1|9,0"),
        (
            "life",
            "Hours,Zz,Yy,Status|5,removed,checked,failed|9,a,b,running",
            "",
            "time,failed|5,1|9,0",
        ),
        (
            "life",
            "Installed,Failure date|15-Mar-72,15-Mar-82|20-Jun-99,20-Jun-01",
            "",
            "time,failed|3652,1|731,1",
        ),
        (
            "fmeca",
            "Mode,Probability,Severity,Risk|a,B,4,8|b,D,2,8|,,,0|,,,0",
            "",
            "mode,occurrence,severity|a,2,4|b,4,2",
        ),
        (
            "fmeca",
            "Mode,Probability,Severity,Risk|a,A,4,20|b,D,2,4",
            "",
            "mode,occurrence,severity|a,5,4|b,2,2",
        ),
    ],
)
def test_a_table_gives_what_its_clean_equivalent_does(saved, command, text, options, clean):
    assert read(command, saved(text), options=options) == read(command, saved(clean, "clean.csv"))


def test_letters_that_may_run_either_way_are_refused(saved):
    with pytest.raises(rb.InputError, match="A may be the lowest rating or.* the highest"):
        read("fmeca", saved("Mode,Probability,Severity|a,B,4|b,D,2"))


@pytest.mark.parametrize(
    ("heading", "cell", "chance"),
    [
        ("rate (per demand)", 0.01, 0.01),
        ("rate (%/1000 h)", 2, -np.expm1(-2e-3)),
        ("annual failure rate", 0.0876, -np.expm1(-1e-3)),
        ("rate \uff08FIT\uff09", 500, -np.expm1(-5e-5)),
    ],
)
def test_headings_of_a_rate(heading, cell, chance):
    gates = {"gate": ["top"], "type": ["or"], "inputs": ["a; b"]}
    top = rb.read_system([{"name": ["a", "b"], heading: [cell, 0]}, gates]).top
    assert rb.estimate(top.unavailability(100)).mean == pytest.approx(chance)


@pytest.mark.parametrize(
    ("heading", "old", "new"),
    [
        ("", "2024-05-01,failure", "01 May 2024,failure"),
        (",Work order,Cost", "2024-05-01,failure,71,100", "2024-05-01,failure,71,140"),
    ],
)
def test_a_row_is_known_again_in_another_spelling_or_with_a_new_cost(saved, heading, old, new):
    files = [
        saved(f"Asset,Date,Type{heading}|P1,{row}", f"{i}.csv") for i, row in enumerate([old, new])
    ]
    with pytest.raises(rb.InputError, match="--repeats once"):
        read("repairs", *files, options=YEAR)
    once = read("repairs", *files, options=f"{YEAR} --repeats once")
    assert once == read("repairs", files[0], options=YEAR)


def test_markup_in_a_cell_adds_no_digits(saved):
    def page(cell):
        rows = f"<tr><th>hours<th>status<tr><td>{cell}<td>failed<tr><td>90<td>failed"
        return read("life", saved(f"<table>{rows}</table>", "t.html"))

    assert page('<span style="display: none">000340</span>3<b>40</b>') == page("340")
    for cell in ("10<sup>5</sup>", "340<sup><a>1</a></sup>", "12<br>34"):
        with pytest.raises(rb.InputError, match="hours"):
            page(cell)
