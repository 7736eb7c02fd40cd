"""The arguments that say how to read a table."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import Any


def tables(parser: ArgumentParser, more: str = "further tables, which are pooled") -> None:
    parser.add_argument(
        "table", type=Path, metavar="TABLE", help="a CSV, TSV, .xlsx, .xls or .ods file"
    )
    parser.add_argument("more", type=Path, nargs="*", default=[], metavar="TABLE", help=more)


def table_options(parser: ArgumentParser) -> Any:
    group = parser.add_argument_group("for a table that is ambiguous")
    group.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,"
    )
    group.add_argument("--encoding", help="the encoding of a text file, such as cp1251")
    group.add_argument(
        "--sheet",
        action="append",
        help="the sheet of a workbook; repeat it, or give 'all', to pool them",
    )
    group.add_argument(
        "--repeats",
        choices=["once", "all"],
        help="how a row counts that is in several of the tables",
    )
    group.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="COLUMN",
        help="leave it aside; may be repeated",
    )
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=COLUMN",
        help="name the column of any role; may be repeated",
    )
    return group


def word_option(group: Any, meaning: str) -> None:
    group.add_argument(
        "--word",
        action="append",
        default=[],
        metavar="WORD=MEANING",
        help=f"{meaning}; may be repeated",
    )


def column_options(parser: ArgumentParser, **columns: str) -> Any:
    """Add a flag that names the column of each role, and return the group of flags."""
    group = parser.add_argument_group("for columns whose headings are not the usual ones")
    for role, meaning in columns.items():
        group.add_argument(f"--{role}", metavar="COLUMN", help=meaning)
    parser.set_defaults(roles=tuple(columns))
    return group


def date_options(parser: ArgumentParser, since: str | None = None) -> Any:
    group = parser.add_argument_group("for dates")
    group.add_argument("--as-of", metavar="DATE", help="when observation ended, such as 2024-06-30")
    if since:
        group.add_argument("--since", metavar="DATE", help=since)
    group.add_argument(
        "--dates",
        choices=["day-first", "month-first", "year-first"],
        help="for a date such as 01/02/2024",
    )
    return group


def record_options(parser: ArgumentParser, meanings: str, **columns: str) -> None:
    tables(parser)
    group = column_options(parser, **columns, status="failed or not")
    group.add_argument("--one-means", choices=["failed", "running"], help="what 1 is in the status")
    word_option(group, f"what a status means: {meanings}")
    group.add_argument("--all-failed", action="store_true", help="every row is a failure")
