"""Each table gives what its clean equivalent does, or a question."""

import pandas as pd
import pytest
from tables.reading import life, read
from tables.samples import CASES, DATED, END, PANEL

import relbayes as rb


@pytest.fixture
def reads(tmp_path):
    def run(command, text, options=""):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        return read(command, tmp_path / "t.csv", options=options)

    return run


@pytest.mark.parametrize(("command", "text", "options", "clean"), CASES)
def test_a_table_gives_what_its_clean_equivalent_does(reads, command, text, options, clean):
    assert reads(command, text, options) == reads(
        command, clean, "--mode mode" * ("--mode Mode" in options)
    )


YEAR = "--since 2024-01-01 --as-of 2024-12-31"
QUESTIONS = [
    ("life", "Installed at,Hours,Status|1000,1429,F", "", "meter reading at installation"),
    ("life", "time,failed,Last check|120,1,100", "", "may be the last age seen working"),
    ("life", "time,failed,n|120,1,1500|560,0,3000", "", "'n' may be the number of units"),
    ("life", "Hours,Status,N|1,F,1|3,F,2|5,S,3|8,F,4", "", "'N' may be the number of units"),
    ("life", "time,status|100,2|500,1", "--word 2=failed", "line 3: .*--word 1=running"),
    ("life", "Hours,Failed,Survivors|100,2,13|200,3,10", "", "--inspections repeated"),
    ("life", "Hours,Inspected,Total failed|100,15,2|200,15,5", "", "--inspections cumulative"),
    ("life", "Installed,Failed,Hours|2021-03-01,2022-05-04,8", END, "'Hours' may be the age"),
    ("life", "Installed,Failed|24-01-01,24-03-11", "", "--dates year-first"),
    ("life", "Installed,Failed,Gone|2021-03-01,,2022-05-04|2021-03-01,,", END, "date of removal"),
    ("life", "Installed,Failed,Status|2021-03-01,,Retired", END, "line 2: Status needs the date"),
    ("repairs", "Hours,Type,Gap days|100,CM,2|400,CM,3", "", "'Gap days' may be the time since"),
    ("repairs", "Date,Type,Duration (h)|2024-02-15,CM,2|2024-06-20,CM,5", "", "may be the age"),
    ("repairs", "Date,Event|2024-02-15,Failed|2024-02-17,Repaired", YEAR, "not 'repaired'"),
    ("repairs", "WO,Type,Date|7,CM,2024-02-15|7,CM,2024-02-16", YEAR, "one failure or two"),
    ("repairs", "Month,Hours,Failures|Jan,600,5|Feb,700,3|Mar,800,2", "", "--gap Hours"),
    ("update", "name,failures,Cumulative hours|a,3,100|a,2,200", "", "may be a running sum"),
    ("update", "name,mode,failures,hours|a,leak,3,100|a,jam,2,100", "", "would count twice"),
    ("experts", "expert,item,5%,95%,unit|a,t,1,9,years|b,t,12,99,months", "", "in one unit"),
    (
        "life",
        "Hours,Status,Weight|100,F,1|500,S,40",
        "",
        "'Weight' may be the number of units .*--count Weight.*--ignore Weight",
    ),
    ("life", "Hours,Status,Mult|100,F,1|200,F,1|500,S,40", "", "'Mult' may be the number of units"),
    ("life", "Hours,Status,Frequency|100,F,0.5|500,S,40", "", "'Frequency' may be"),
    ("life", "Hours,Status,Qty,Freq|100,F,1,1|500,S,40,2", "", "each of 'Qty', 'Freq'"),
    (
        "life",
        "time,failed,age at purchase|100,1,20|500,0,0",
        "",
        "--entry 'age at purchase'.*--lower",
    ),
    ("life", "Start,End,Status|10,100,F|0,500,S", "", "--lower Start.*--entry Start"),
    ("life", "time,status|100,2|500,1", "", "line 2: status must be .*--word 2=failed"),
    (
        "life",
        "Hours,Status|100,Failed|500,Replaced",
        "",
        "line 3: .*--word replaced=failed or --word replaced=running",
    ),
    (
        "life",
        "Hours,Inspected,Failed|100,16,2|200,14,5",
        "",
        "--inspections once.*--inspections repeated",
    ),
    ("life", "Hours,Failures|100,2|200,5", "", "no column of units that did not fail"),
    (
        "life",
        "hours,inspected,failed|4,3,5|9,9,1",
        "",
        "line 2: failed cannot be more than inspected",
    ),
    ("life", "lower,upper,event|0,5,1|5,9,0", "", "line 3: event may mean still running"),
    ("life", "lower,upper,event|5,,F", "", "line 2: upper must be the age by which"),
    ("life", "Hours|100|200|300|400|1000", "--all-failed", "line 6: .*sum of the rows above"),
    (
        "life",
        "Serial,Hours|A,100|B,250|Total,750",
        "--all-failed",
        "line 4: Hours has a total of 750, but its rows add up to 350",
    ),
    ("life", "Age,Status|moons,|5,F", "", "Age has the unit 'moons', which is not known"),
    ("life", "Entry (km),Hours,Status|1,5,F", "", "cannot be converted to hour"),
    ("life", "Installed,Failed|2021-03-01,2022-05-04|2021-04-11,", "", "line 3: .*--as-of"),
    (
        "life",
        "Installed,Failed|01/03/2021,04/05/2022",
        "",
        "may be 2021-03-01 .*day-first.* or 2021-01-03",
    ),
    (
        "life",
        "Installed,Failed|13/03/2021,04/25/2022",
        "",
        "line 2: Failed is '04/25/2022', with the month first",
    ),
    (
        "life",
        "Installed,Failed|2021-03-01,",
        "--as-of 01/02/2023",
        "--as-of is '01/02/2023', which may be",
    ),
    ("life", "Installed,Failed|2021-03-01,2021-02-30", "", "line 2: Failed must be a date"),
    (
        "life",
        "Installed,Failed|2021-03-01,2020-05-04",
        "",
        "line 2: Failed cannot be before Installed.*Correct",
    ),
    (
        "life",
        "Installed,Failed|2021-03-01,2023-05-04",
        END,
        "line 2: Failed cannot be after the end of observation",
    ),
    (
        "life",
        "Installed,Removed|2021-03-01,2022-05-04",
        END,
        "which of the dates in 'Removed' are failures",
    ),
    (
        "life",
        "Installed,Failure date,Status|2021-03-01,,Failed",
        END,
        "line 2: Failure date must be a date where",
    ),
    ("life", "time,failed|5,1", "--returns-only", "--truncation"),
    ("life", "time,failed,truncation|5,0,9", "", "line 2: truncation must be"),
    ("life", "time,failed|5,1", "--ignore weight", "no column 'weight'"),
    ("life", "time,failed|5,1", "--column cont=failed", "Did you mean 'count'"),
    ("repairs", "Asset,Date,Type|P1,2023-01-14,CM|P1,2023-04-02,CM", "", "--as-of"),
    (
        "repairs",
        "Asset,Type,Meter Reading|P,CM,100|P,CM,300|P,CM,200",
        "",
        r"line 4: Meter Reading runs backwards, from 300 \(.*line 3\) to 200",
    ),
    (
        "repairs",
        "Asset,Date,Type,Hours|P,2023-01-14,CM,800|P,2023-04-02,CM,200",
        "",
        "line 3: Hours runs backwards.*--ignore Hours",
    ),
    ("repairs", "Work order,Asset,Type,Actual Hours|1,P,CM,3", "", "no column of ages"),
    (
        "repairs",
        "Meter,Type|30400,CM|31900,CM|32500,CM|34100,CM|35200,CM",
        "",
        "If the log began late.*--since",
    ),
    (
        "repairs",
        "Asset,Installed,Date,Type|P,2023-02-01,2023-01-14,CM",
        END,
        "line 2: Date cannot be before Installed",
    ),
    ("repairs", "entry,time,failed|500,350,1", "", "line 2: entry cannot be after the event"),
    ("repairs", "Hours,Type,Qty|78,CM,2", "", "'Qty' may be"),
    ("repairs", "ID,Hours,Type|a,5,CM|a,9,CM|b,12,CM", "", "'ID' may be the unit"),
    (
        "update",
        "name,failures,exposure (moons)|a,1,9",
        "",
        "line 2: .*'moons', which is not known.*--time-unit moons",
    ),
    (
        "update",
        "name,failures,exposure,unit|a,1,9,hours|b,1,9,moons",
        "",
        "line 3: unit must be a known unit",
    ),
    ("update", "name,failures,Hours,Qty|a,1,9,4", "", "'Qty' may be the number of units that each"),
    (
        "update",
        "name,failures,exposure,OREDA rate|a,1,9,0.1",
        "",
        "may be the prior's mean .*the prior's median",
    ),
    ("update", "name,failures,Hours,Calendar years|a,1,9,4", "", "could be the exposure"),
    (
        "update",
        "name,failures,exposure|a,1,9|b,2,8|Total,3,18",
        "",
        "line 4: exposure has a total of 18, but its rows add up to 17",
    ),
    (
        "update",
        "name,failures,exposure,generic|a,1,9,AOV-FTO",
        "",
        "line 2: the prior AOV-FTO is per demand",
    ),
    (
        "update",
        "name,failures,exposure,generic|a,1,9,MDP-FTR>2H",
        "",
        "line 2: .*Did you mean 'MDP-FTR>1H'",
    ),
    (
        "update",
        "name,failures,exposure,generic,alpha,beta|a,1,9,EDG-FTR,1,2",
        "",
        "both the generic prior",
    ),
    ("fmeca", "Mode,S,O,Ease of detecting|leaks,7,5,2", "", "may be the detection"),
    ("fmeca", "Mode,S,O,E,RPN|leaks,7,5,2,70", "", "'E' may be the detection"),
    ("experts", PANEL.replace("B,seal leaks", "B,seal leeks"), "", "spelt nearly like .*--word"),
    ("experts", "expert,item,Low,50%,95%|A,x,1,2,4", "", "'Low' may be a quantile"),
]


@pytest.mark.parametrize(("command", "text", "options", "message"), QUESTIONS)
def test_what_is_open_or_wrong_is_asked_about(reads, command, text, options, message):
    with pytest.raises(rb.InputError, match=message):
        reads(command, text, options)


def test_like_questions_that_one_expert_tells_apart_are_two(reads):
    assert len(reads("experts", f"{PANEL}|B,seal leaks 2,2,3,9,")) == 4


def test_pandas_dates_and_differences(reads):
    frame = pd.DataFrame(
        {
            "installed": pd.to_datetime(["2021-03-01", "2021-04-11"]),
            "failed": pd.to_datetime(["2022-05-04", None]),
        }
    )
    assert life(rb.Table(frame, as_of=pd.Timestamp("2022-12-31"))) == reads("life", DATED)
    ages = frame.failed.fillna(pd.Timestamp("2022-12-31")) - frame.installed
    differences = rb.Table({"age": ages, "failed": frame.failed.notna()}, time_unit="day")
    assert life(differences) == reads("life", DATED)
    with pytest.raises(rb.InputError, match=r"row 2.*rb.Table\(..., as_of="):
        rb.LifeModel("x", rb.Weibull, data=frame)


def test_named_columns_do_not_hide_a_count():
    frame = pd.DataFrame({"Hours": [100, 500], "Censor": ["F", "C"], "Frequency": [2, 40]})
    model = rb.LifeModel("x", rb.Exponential, data=frame, time="Hours", failed="Censor")
    assert str(model.lives) == "2 of 42 units failed"
    frame.loc["Total"] = [None, None, 42]
    assert rb.LifeModel("x", rb.Exponential, data=frame) == model


def test_a_time_with_a_unit_is_converted_to_that_of_the_ages():
    model = rb.LifeModel("x", rb.Exponential, data={"days": [100, 500], "failed": [1, 0]})
    assert model.reliability("1 year") == model.reliability(365)
    assert model.forecast("1 year") == model.forecast(365)


def test_logs_of_several_years_are_one_log(tmp_path, reads):
    for name, date in (("a", "2024-02-15"), ("b", "2024-08-15")):
        (tmp_path / name).write_text(f"Asset,Date,Type\nP,{date},CM\n")
    pooled = read("repairs", tmp_path / "a", tmp_path / "b", options=YEAR)
    assert pooled == reads("repairs", "time,failed|45,1|227,1|365,0")
