"""The `xlreserve` command."""

import io
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Container, Mapping, Sequence
from difflib import get_close_matches
from importlib import import_module

from xlreserve._version import __version__
from xlreserve.cli.console import progress_bar
from xlreserve.data.messages import InputError, quoted, suggestion
from xlreserve.fitting.failures import guarded

COMMANDS = {
    "demo": ("value the bundled sample and write the workbook", "run"),
    "run": ("value a CSV, a workbook or a filled-in template, or write a reserving workbook's sign-off pack", "run"),
    "batch": ("value every triangle of a long CSV or Parquet file, and write a summary", "batch"),
    "new": ("write a reserving workbook round your data, or a fresh template", "new"),
    "roll": ("write the next period's reserving workbook, from the last one and new data", "roll"),
    "eval": ("print one formula's table as CSV", "evaluate"),
    "install": ("add the add-in to Excel and LibreOffice, for this user", "addin"),
    "uninstall": ("remove the add-in", "addin"),
    "doctor": ("find what would stop the add-in working", "addin"),
    "build-addin": ("write xlreserve.xlam and xlreserve.oxt", "addin"),
}
"""Each command's job, and the module here whose function `add_<command>` declares its arguments."""


def build_parser(wanted: Container[str] = COMMANDS) -> ArgumentParser:
    """Every command is listed, but only the wanted ones are imported and given their arguments."""
    return _parsers(wanted)[0]


def _parsers(wanted: Container[str]) -> tuple[ArgumentParser, Mapping[str, ArgumentParser]]:
    """That of the whole command line, and each command's own."""
    parser = ArgumentParser(
        prog="xlreserve",
        description="Stochastic loss reserving.",
        epilog="To begin, try xlreserve demo. For a command's arguments, put --help after it.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"xlreserve {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (job, module) in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.", allow_abbrev=False)
        if name in wanted:
            getattr(import_module(f"xlreserve.cli.{module}"), f"add_{name.replace('-', '_')}")(command)
    return parser, commands.choices


def _parsed(words: Sequence[str]) -> Namespace:
    """A command parses its own arguments, so that a slip is shown with its usage, and a file may follow a flag."""
    parser, commands = _parsers(words)
    if not words:
        parser.exit(2, parser.format_help())
    if words[0].startswith("-"):
        return parser.parse_args(words)
    if words[0] not in commands:
        parser.error(f"There is no command {quoted(words[0])}. {suggestion(words[0], [*commands, '--help'])}")
    command = commands[words[0]]
    parse = command.parse_known_args if "--" in words else command.parse_known_intermixed_args
    given, unknown = parse(words[1:])
    if unknown:
        command.error(_unexpected(unknown[0], command))
    return given


def _unexpected(word: str, command: ArgumentParser) -> str:
    see = f"See {command.prog} --help."
    if word.startswith("-"):
        flag = word.partition("=")[0]
        nearest = get_close_matches(flag, re.findall(r"--[a-z][a-z-]*[a-z]", command.format_help()), n=1, cutoff=0.7)
        return f"There is no flag {flag}. {f'Did you mean {nearest[0]}?' if nearest else see}"
    if "=" in word:
        return f'{quoted(word)} is not inside --options. Give all the options as one text: --options "a=1; b=2".'
    return f"{quoted(word)} was not expected. Put its flag before it, or double quotes round a name with spaces. {see}"


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits with 0 on success, 1 for input that cannot be used, 2 for a wrong command line, or a command's own."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # a pipe on Windows defaults to a code page
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or scipy and each worker would start threads that go unused
    words = sys.argv[1:] if arguments is None else arguments
    try:
        with progress_bar():
            given = _parsed(words)
            with guarded():
                status = given.command(given)
        sys.stdout.flush()
        return status or 0
    except InputError as problem:
        print(f"Error: {problem}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print("Cancelled.", file=sys.stderr)
        return 130
    return 0
