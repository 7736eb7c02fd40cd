"""Abbreviated flags. An abbreviation that once meant one flag keeps that meaning as others are added."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from typing import Any, NoReturn

_ALL = "decimal draws encoding help json report save scheduler seed sheet time-unit"
# The flags of the first release.
_FIRST = {
    "run": "time data plant gate importance cut-sets",
    "update": "",
    "experts": "weights optimize robustness scale",
    "life": "family compare at forecast stress use effect group mode time lower upper count entry "
    "status one-means all-failed",
    "repairs": "process compare memory alike at forecast target time gap unit failures status "
    "one-means all-failed",
    "fmeca": "scale",
}


# The flags that came after the second release.
_LATER = {
    "life": "assurance by covariate failed-units lead-time unit",
    "repairs": "covariate ends group",
    "run": "capacity crews format throughput",
    "update": "averaging covariate group use",
}


def written_out(command: str, argument: str, flags: Collection[str]) -> str:
    """Return the argument with its flag in full, if a release knew it by that short form."""
    short, equals, value = argument.partition("=")
    if short in flags:
        return argument
    first = [f"--{flag}" for flag in f"{_ALL} {_FIRST.get(command, '')}".split()]
    later = (
        f"approved checked force level previous priors repeats {_LATER.get(command, '')}".split()
    )
    second = [flag for flag in flags if flag.removeprefix("--") not in later]
    for known in (first, second):
        meant = [flag for flag in known if len(short) > 2 and flag.startswith(short)]
        if len(meant) == 1:
            return f"{meant[0]}{equals}{value}"
    return argument


class CommandParser(argparse.ArgumentParser):
    """A command's parser, which expands abbreviated flags and can raise an error instead of exiting."""

    def __init__(self, raising: type[Exception] | None, **options: Any) -> None:
        super().__init__(**options)
        self._raising = raising

    def error(self, message: str) -> NoReturn:
        if self._raising:
            raise self._raising(message)
        super().error(message)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        end = args.index("--") if "--" in args else len(args)
        command, known = self.prog.split()[-1], self._option_string_actions
        flags = [written_out(command, each, known) for each in args[:end]]
        return super().parse_known_args([*flags, *args[end:]], namespace)
