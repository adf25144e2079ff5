"""The commands and their options."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from cde import __version__
from cde._reproduce import PAPERS
from cde.cli import _commands, _drawings

_PROBLEM = "a name from `cde list`, or file.py:function"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        # Otherwise -5:5 and -1e3 would be taken for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see `{self.prog} --help`")


def _command(group: Any, name: str, action: Any, summary: str) -> _Parser:
    parser: _Parser = group.add_parser(name, help=summary, description=summary)
    parser.set_defaults(command=action)
    return parser


def _add_search(parser: _Parser, several_dims: bool = False) -> None:
    add = parser.add_argument_group("the problem").add_argument
    add("--dim", type=int, nargs="+" if several_dims else None, help="the number of variables")
    add("--bounds", nargs="+", metavar="LOW:HIGH", help="a pair for each variable, or one for all")
    add("--shift", type=int, metavar="SEED", help="move a built-in problem's optimum")
    add("--rotation", type=int, metavar="SEED", help="rotate a built-in problem")
    add("--constraint", action="append", default=[], metavar="FILE.py:G", help="keep G(x) <= 0")
    add("--maximize", action="store_true", help="look for the highest value")
    add("--vectorized", action="store_true", help="the functions take (n, D) arrays")
    add = parser.add_argument_group("the method").add_argument
    add("--method", action="append", help="a name from `cde list` (default: auto)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="an option of the method")
    add("--seed", type=int)
    add = parser.add_argument_group("when to stop").add_argument
    add("--max-evals", type=float, metavar="N", help="default: 10,000 for each variable")
    add("--max-generations", type=float, metavar="N")
    add("--max-time", type=float, metavar="SECONDS")
    add("--target", type=float, metavar="VALUE")
    add("--patience", type=float, metavar="N", help="generations without a better point")


def _add_workers(parser: _Parser, default: int) -> None:
    text = "threads or processes; -1 is one for each core (default: %(default)s)"
    parser.add_argument("--workers", type=int, default=default, metavar="N", help=text)


def _add_run(commands: Any) -> None:
    parser = _command(commands, "run", _commands.run, "optimise one problem once")
    parser.add_argument("problem", help=_PROBLEM)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    _add_workers(parser, 1)
    _add_search(parser)


def _add_sweep(commands: Any) -> None:
    parser = _command(commands, "sweep", _commands.sweep, "run many seeds over a grid of settings")
    add = parser.add_argument
    add("problems", nargs="+", metavar="problem", help=_PROBLEM)
    add(
        "--grid",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="A,B,C or FIRST:LAST:STEP",
    )
    add("--runs", type=int, default=25, help="seeds for each setting (default: %(default)s)")
    add("--optimum", type=float, help="the best value of your function, if you know it")
    add("--tolerance", type=float, help="how close to the optimum is a success (default: 1e-8)")
    add("--out", type=Path, metavar="FILE.csv", help="keep the runs, and resume from them")
    _add_workers(parser, 1)
    _add_search(parser, several_dims=True)


def _add_plot(commands: Any) -> None:
    plot = _command(commands, "plot", None, "draw a figure")
    kinds = plot.add_subparsers(required=True, metavar="FIGURE")

    def kind(name: str, summary: str) -> _Parser:
        parser = _command(kinds, name, getattr(_drawings, name), summary)
        text = "a PNG, SVG or PDF file (default: %(default)s)"
        parser.add_argument("--out", type=Path, default=f"{name}.png", metavar="FILE", help=text)
        return parser

    quality = kind("quality", "a study's quality over two parameters of its grid")
    quality.add_argument("--measure", default="Qm_normalised", help="default: %(default)s")
    for parser in (quality, kind("performance", "a study's success performance against dimension")):
        parser.add_argument("results", type=Path, help="the CSV file of a study")
        text = "use only these rows"
        parser.add_argument("--where", action="append", default=[], metavar="NAME=VALUE", help=text)
    convergence = kind("convergence", "the best value over time, for each --method")
    convergence.add_argument("--runs", type=int, default=15, help="default: %(default)s")
    for parser in (convergence, kind("parameters", "the F and CR that a method (jde2) adapts")):
        parser.add_argument("problem", help=_PROBLEM)
        _add_search(parser)
    add = kind("dimensions", "the range and error of DET's population").add_argument
    add("problem", help="F1, F2, F4, F6, F9 or a name from `cde list`")
    add("--mutation", default="rand/1", help="default: %(default)s")
    add("--F", type=float, default=0.4, help="default: %(default)s")
    add("--Cr", type=float, default=0.7, help="default: %(default)s")
    add("--dimension", type=int, default=0, help="whose range to show (default: %(default)s)")
    add("--seed", type=int, default=0)
    add = kind("clouds", "the trials of DELS's three global mutations").add_argument
    add("--sigma", type=float, default=0.1, help="default: %(default)s")


def _add_reproduce(commands: Any) -> None:
    parser = _command(commands, "reproduce", _commands.reproduce, "rerun a paper's experiment")
    parser.add_argument("paper", choices=PAPERS)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--quick", action="store_true", help="a small part, in seconds")
    add("--published", action="store_true", help="for det: only the 100 rows that it prints")
    add = parser.add_argument
    add("--out", type=Path, default="cde-results", metavar="DIR", help="default: %(default)s")
    add("--runs", type=int, help="seeds for each setting, in place of the usual number")
    _add_workers(parser, -1)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cde", description="Fast differential evolution.")
    parser.add_argument("--version", action="version", version=f"cde {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_run(commands)
    _add_sweep(commands)
    _add_plot(commands)
    listing = _command(commands, "list", _commands.list_names, "the problems, methods and papers")
    listing.add_argument("what", nargs="?", choices=("problems", "methods", "papers"))
    _add_reproduce(commands)
    return parser
