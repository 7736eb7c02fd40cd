"""From a seed to a verdict, and from many verdicts to a report."""

import re
import traceback
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from units.statements import in_hours

import relbayes as rb
from mixed.kinds import KINDS
from mixed.questions import PILOT, QUESTIONS, Unsuitable
from mixed.restating import restated

VERDICTS = ("agreed", "warned", "refused", "wrong", "crashed")
# Histories times their length, in one batch.
EFFORT, MOST_HISTORIES = 200_000, 20_000
# A first look only clears a case. One that it does not clear is judged on a longer, fresh run.
LOOKS = ((1, 3), (16, 5))  # batches, and standard errors


@dataclass
class Result:
    seed: int
    metric: str
    kinds: list
    script: str
    verdict: str = "crashed"
    close: bool = False
    figures: str = ""
    message: str = ""

    def __str__(self):
        notes = f"seed {self.seed}, {self.metric}: {self.verdict}\n{self.figures}\n{self.message}"
        return "\n".join([*(f"# {line}" for line in notes.splitlines() if line), self.script])


def is_telling(question, rng):
    """Most cases should be neither impossible nor certain, and no ratio may rest on few events."""
    counts, exposure = question.tallies(rng, PILOT)
    enough = np.count_nonzero(exposure) > PILOT / 5
    varied = min(np.count_nonzero(counts), np.count_nonzero(~np.isclose(counts, exposure))) >= 3
    return enough and (varied or rng.random() < 0.1)


def draw(seed):
    """The metrics take turns, so that a short run has them all."""
    metric, rng = list(QUESTIONS)[seed % len(QUESTIONS)], np.random.default_rng([seed, 0])
    while True:
        with suppress(Unsuitable):
            if is_telling(question := QUESTIONS[metric](rng), rng):
                return metric, question


def simulate(question, seed, batches):
    rng, n = np.random.default_rng([seed, batches]), min(int(EFFORT / question.end), MOST_HISTORIES)
    return question.summary(*np.hstack([question.tallies(rng, n) for _ in range(batches)]))


def solve(question, script, seed):
    """What relbayes gives: the value, its noise and any warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rb.RelbayesWarning)
        exec(script, names := {})
        estimate = rb.estimate(names["quantity"], draws=1, chains=1, seed=seed)
        factor = in_hours(estimate.unit, estimate.meaning.power) if estimate.unit else 1
        figures, said = [estimate.mean * factor, estimate.mcse * factor], list(estimate.warnings)
    said += [str(x.message) for x in caught if issubclass(x.category, rb.RelbayesWarning)]
    if question.item:
        figures = [x.sel(item=question.item) for x in figures]
    value, noise = (np.ravel(x) @ np.array(question.weights) for x in figures)
    return value, noise, said


def compare(question, result):
    noise = None
    for batches, errors in LOOKS:
        # The stated noise is itself an estimate, so a noisy value gets a second look too.
        if noise != 0:
            value, noise, said = solve(question, result.script, 100 * result.seed + batches)
        expected, error = simulate(question, result.seed, batches)
        result.close = bool(abs(value - expected) <= errors * np.hypot(noise, error))
        if result.close:
            break
    result.figures = f"relbayes {value:.5g} ± {noise:.2g}, reference {expected:.5g} ± {error:.2g}"
    result.figures += f", for item {question.item}" if question.item else ""
    result.verdict = "warned" if said else "agreed" if result.close else "wrong"
    result.message = said[0] if said else ""


def judge(seed):
    metric, question = draw(seed)
    plain = script = question.script()
    kinds = sorted(set(question.model.kinds))
    # Every other round of the metrics is stated in random units.
    if seed // len(QUESTIONS) % 2:
        script, kinds = restated(plain, np.random.default_rng([seed, 2])), [*kinds, "in units"]
    result = Result(seed, metric, kinds, script)
    try:
        compare(question, result)
    except rb.InputError as error:
        result.verdict, result.message = "refused", str(error)
        # Where every unit is stated, units are no reason to refuse.
        with suppress(rb.InputError):
            solve(question, plain, seed)
            result.verdict = "wrong"
    except Exception:
        result.message = traceback.format_exc(limit=-2)
    return result


def faults(results):
    return [result for result in results if result.verdict in ("wrong", "crashed")]


def counts(results):
    """The verdicts overall, for each metric and for each kind."""
    groups = defaultdict(Counter)
    for labels in (lambda x: ["all"], lambda x: [x.metric], lambda x: x.kinds):
        for result in results:
            for label in labels(result):
                groups[label][result.verdict] += 1
    return groups


def below_the_floor(results, overall, each):
    """Where too few agreed, since to refuse or warn of everything is not to pass."""
    groups, floors = counts(results), {"all": overall} | dict.fromkeys([*QUESTIONS, *KINDS], each)
    shares = {x: groups[x]["agreed"] / max(groups[x].total(), 1) for x in floors}
    return {x: round(share, 2) for x, share in shares.items() if share < floors[x]}


def gist(message):
    """A message without its names and numbers."""
    names = r"""(?:(?:(?<!\w)'[^']*'|"[^"]*"|<[^>]*>|\w+\([^)]+\)+|\d[\d.]*)(?:, )?)+"""
    return re.sub(names, "_", message.strip().splitlines()[-1])[:100]


def report(results):
    lines = [f"| | {' | '.join(VERDICTS)} |", "| --- " * (len(VERDICTS) + 1) + "|"]
    for label, count in counts(results).items():
        lines.append(f"| {label} | {' | '.join(str(count[x]) for x in VERDICTS)} |")
    warned = [x.close for x in results if x.verdict == "warned"]
    lines.append(f"\nOf {len(warned)} that were warned of, {sum(warned)} agreed anyway.\n")
    said = defaultdict(list)
    for result in results:
        if result.message:
            said[result.verdict, gist(result.message)].append(result.seed)
    for (verdict, message), seeds in sorted(said.items(), key=lambda x: -len(x[1])):
        lines.append(f"{len(seeds):5} {verdict}, as seed {seeds[0]}: {message}")
    lines += [
        f"wrong: seed {x.seed}, {x.metric}, {x.kinds}: {x.figures}"
        for x in results
        if x.verdict == "wrong"
    ]
    return "\n".join(lines)
