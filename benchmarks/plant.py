"""A whole plant beside SCRAM and the release bb00a2f, with every event given a lognormal.

Ours is a whole process: the total and every event's importance, in 10,000 draws. SCRAM's is that of the point
values, a file at a time and for at most 30 s each. Copies of the files stand for a larger plant:
once with their fault trees in common, as an export has them, and once with nothing in common.
"""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd
from _common import data_folder, released, whole_process
from lxml import etree

SCRAM_SECONDS, COPIES = 30, 7
EVENT_TREES = ("define-initiating-event", "define-event-tree", "define-sequence", "sequence")


def analyse(folder):
    import relbayes as rb

    warnings.simplefilter("ignore", rb.TruncationWarning)
    total = rb.read_openpsa(*sorted(folder.glob("*.xml")), frequencies=folder / "f.csv").total
    posterior = rb.fit(total, seed=1)
    ranking = posterior[total.importance("fussell_vesely")]
    print(posterior[total.frequency()], ranking)
    start = time.perf_counter()
    case = total.what_if(failed=str(ranking.mean.idxmax().item()))
    print(posterior[case.change()], posterior[case.ratio()])
    (folder / "case").write_text(str(time.perf_counter() - start))


def prepare(data, folder, copies, renamed_tags=(etree.Element,)):
    """Events of probability 0 or 1 are switches, and stay so."""
    folder.mkdir()
    table = pd.read_csv(data / "initiators.csv")[["name", "frequency"]]
    renamed = [table.assign(name=table.name + f"x{copy}") for copy in range(copies)]
    pd.concat(renamed).to_csv(folder / "f.csv", index=False)
    for copy in range(copies):
        for path in data.glob("*.xml"):
            tree = etree.parse(path)
            for number in tree.xpath("//define-basic-event/float"):
                if 0 < (mean := float(number.get("value"))) < 1:
                    deviate = etree.Element("lognormal-deviate")
                    # SCRAM refuses a deviate that reaches far above 1.
                    for value in (mean, min(3, mean**-0.4), 0.95):
                        etree.SubElement(deviate, "float", value=str(value))
                    number.getparent().replace(number, deviate)
            for element in tree.iter(*renamed_tags):
                for key in {"name", "event-tree", "functional-event"} & {*element.attrib}:
                    element.set(
                        key, ".".join(f"{part}x{copy}" for part in element.get(key).split("."))
                    )
            tree.write(folder / f"{path.stem}-{copy}.xml")
    return folder


def timed(folder, **environment):
    """The usage without the what-if case, and the seconds of that case."""
    usage = whole_process([sys.executable, __file__, "--analyse", folder], **environment)
    case = float((folder / "case").read_text())
    return usage._replace(seconds=usage.seconds - case), case


def ours(folder, release):
    usage, case = timed(folder)
    files = list(folder.glob("*.xml"))
    size = sum(path.stat().st_size for path in files) / 1e6
    print(
        f"{len(files)} files {folder.name}, {size:.0f} MB: {usage}; a case takes "
        f"{case / usage.seconds:.2f} of that time (target 0.2)",
        flush=True,
    )
    if release:
        then, _ = timed(folder, PYTHONPATH=release)
        print(f"  the release: {then}; ratio {usage.seconds / then.seconds:.2f} (target 0.5)")


def scram(path):
    start, command = (
        time.perf_counter(),
        ["scram", "--probability", "true", "-o", path.with_suffix(".out"), path],
    )
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=SCRAM_SECONDS)
    except subprocess.SubprocessError as error:
        print(f"SCRAM on {path.stem}: {type(error).__name__}", flush=True)
    return time.perf_counter() - start


if sys.argv[1:2] == ["--analyse"]:
    analyse(Path(sys.argv[2]))
else:
    with tempfile.TemporaryDirectory() as scratch:
        data, release = data_folder() / "pwr", released("bb00a2f", scratch)
        ours(prepare(data, Path(scratch, "once"), 1), release)
        ours(prepare(data, Path(scratch, "sharing"), COPIES, EVENT_TREES), release)
        ours(prepare(data, Path(scratch, "apart"), COPIES), release)
        if shutil.which("scram"):
            print(
                f"SCRAM's point values: {sum(map(scram, Path(scratch, 'once').glob('*.xml'))):.0f} s"
            )
