"""`lifemode estimate`, `analyze` and their like: files in, one analysis out, with no server."""

import argparse
import os
import re
import sys
from pathlib import Path
from typing import Any

from lifemode.core.analyses.forms import OptionEntry, options_of
from lifemode.core.library.running import load_kind, usual_kind
from lifemode.core.presentation.wording import plain
from lifemode.core.presets import PRESETS
from lifemode.core.tuning import IndicatorOptions
from lifemode.service.cli import command, inputs

_SEXES = {"female": "female f women", "male": "male m men", "total": "total t both"}


def _years(text: str) -> range:
    match = re.fullmatch(r"([0-9]{1,4})(?:[-–:]([0-9]{1,4}))?", text)
    if not match or not (years := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise argparse.ArgumentTypeError("give a year like 2012, or a range like 2000-2012")
    return years


def _runs(text: str) -> list[int]:
    return [year for word in _names(re.sub(r"\s*([-–:])\s*", r"\1", text)) for year in _years(word)]


def _sex(text: str) -> str:
    return next((sex for sex, words in _SEXES.items() if text.lower() in words.split()), text)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError("give a whole number from 1")
    return int(text)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _whole_numbers(text: str) -> list[int]:
    if not all(word.isdecimal() for word in _names(text.replace("-", ","))):
        raise argparse.ArgumentTypeError("give whole numbers, separated by commas")
    return list(map(int, _names(text.replace("-", ","))))


def _add_selection(parser: argparse.ArgumentParser) -> None:
    text = "Each keeps the tables that match, and may be repeated; or labels a file that has none."
    add = parser.add_argument_group("which tables", text).add_argument
    add("--year", type=_years, action="append", metavar="Y", help="2012, or 2000-2012")
    add("--sex", type=_sex, choices=_SEXES, action="append")
    add("--population", action="append", metavar="NAME")
    add("--label", action="append", metavar="NAME=TEXT", help="select by another of its columns")


def _reading(option: OptionEntry) -> dict[str, Any]:
    """How argparse reads the option's flag."""
    if option.type == "boolean":
        return {"action": argparse.BooleanOptionalAction}
    if option.type == "string" and option.many:
        return {"type": _names, "action": "extend", "metavar": "NAMES"}
    if option.type == "string":
        return {"metavar": "NAME"}
    if option.runs:
        return {"type": _runs, "action": "extend", "metavar": "Y,Y-Y"}
    if option.many:
        return {"type": _whole_numbers, "metavar": "N,N"}

    def number(text: str) -> str | float:
        return text if text in option.words else (int if option.type == "integer" else float)(text)

    return {"type": number, "metavar": "N"}


def _listed(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _help(option: OptionEntry, kinds: list[str], preset: dict[str, Any]) -> str:
    default = _listed(preset.get(option.name, option.default))
    said = "The preset makes it" if option.name in preset.keys() - {"preset"} else "Default:"
    words = [
        f"{', '.join(kinds)}:" * bool(option.main and kinds),
        option.description.replace("%", "%%"),
        option.choices and f"One of: {', '.join(option.choices)}.",
        default not in (None, "") and option.type != "boolean" and f"{said} {default}.",
    ]
    return " ".join(word for word in words if isinstance(word, str) and word)


def _rank(option: OptionEntry) -> int:
    """A kind's own options come before the common ones, and those of single indicators last."""
    return 0 if option.main else 2 if option.name in IndicatorOptions.model_fields else 1


def _add_analysis(parser: argparse.ArgumentParser, name: str) -> None:
    add = parser.add_argument_group("the analysis").add_argument
    preset: dict[str, Any] = {}
    if name == "analyze":
        from lifemode.core.analyses.registry import FOR_MANY_TABLES, FOR_ONE_TABLE, KINDS

        usual = f"{FOR_ONE_TABLE.name} for one table, {FOR_MANY_TABLES.name} for several"
        add("--kind", choices=KINDS, metavar="KIND", help=f"{', '.join(KINDS)} (default: {usual})")
        kinds = list(KINDS.values())
    elif name == "estimate":
        kinds, preset = [usual_kind(1)], {"preset": "recommended", **PRESETS["recommended"]}
        parser.set_defaults(kind=None, preset="recommended")
    else:
        kinds = [load_kind(name)]
        parser.set_defaults(kind=name)
    flags: dict[str, tuple[OptionEntry, list[str]]] = {}
    for kind in kinds:
        for option in options_of(kind):
            flags.setdefault(option.name, (option, []))[1].append(kind.name)
    del flags["open_age"]  # The reader's option of that name closes the tables themselves.
    # Those that most kinds take come first, as the first of these kinds describes them.
    for option, takers in sorted(flags.values(), key=lambda f: (-len(f[1]), _rank(f[0]))):
        text = _help(option, takers if len(kinds) > 1 else [], preset)
        add(f"--{option.name.replace('_', '-')}", help=text, **_reading(option))
    for field in dict.fromkeys(name for kind in kinds for name in kind.options.table_options):
        takers = [kind.name for kind in kinds if field in kind.options.table_options]
        text = f"{', '.join(takers)}: " * (len(kinds) > 1) + (
            f"The {field.replace('_', ' ')}: a file with its table, which is read without the "
            "flags for reading, or a population's name."
        )
        add(f"--{field.replace('_', '-')}", metavar="FILE", help=text)
    parser.set_defaults(offered=kinds)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading", "For what a file does not say.").add_argument
    add("--sheet", help="a workbook's sheet: its name, or its position from 1")
    add("--encoding", help="such as cp1252")
    add("--separator", metavar="SEP", help="a character, or comma, semicolon, tab, pipe or space")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--rate-scale", type=float, metavar="N", help="what mx and qx are per, such as 1000")
    add("--exposure-scale", type=float, metavar="N", help="1000 for a population in thousands")
    text = "the years that the deaths cover, if the population is of one year"
    add("--exposure-years", type=float, metavar="N", help=text)
    add("--unknown-age", metavar="HOW", help="omit deaths of unknown age (default), or spread them")
    text = "what a count like <5 counts as: middle (default), lowest, highest or a number"
    add("--suppressed", metavar="AS", help=text)
    add("--open-age", type=int, metavar="AGE", help="close each table with an open group here")
    text = "whether the last age group holds all later ages"
    add("--open-ended", action=argparse.BooleanOptionalAction, help=text)
    add("--perspective", metavar="P", help="period, or cohort if the years are years of birth")
    text = "a column's meaning, such as deaths=Décès or age=1; may be repeated"
    add("--columns", action="append", metavar="MEANING=COLUMN", help=text)
    text = "an age label's meaning, such as 0=Infant; may be repeated"
    add("--age-labels", action="append", metavar="AGE=LABEL", help=text)
    text = "a code for a sex, such as female=0; may be repeated"
    add("--sex-codes", action="append", metavar="SEX=CODE", help=text)
    text = "a column that tells tables apart; may be repeated"
    add("--by", action="append", default=[], metavar="COLUMN", help=text)
    add("--measure", help="what unnamed numbers are: deaths, exposure, mx, qx, lx or dx")
    add("--skip-invalid", action="store_true", help="leave out tables that have a fault")


def add_arguments(parser: argparse.ArgumentParser, name: str = "analyze") -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="text, workbook or zip; - is standard input")
    add("--format", choices=("table", "json", "csv"), default="table", help="default: table")
    add("--report", type=Path, metavar="FILE", help="also write the HTML report")
    add("--workbook", type=Path, metavar="FILE", help="also write all the sheets, as xlsx")
    text = "also write the main plot, as .png or .svg; or the one that the file is named for"
    add("--plot", type=Path, action="append", default=[], metavar="FILE", help=text)
    text = "processes that compute (default: one a core, if the work is long)"
    add("--concurrency", type=_count, metavar="N", help=text)
    _add_selection(parser)
    _add_analysis(parser, name)
    _add_reading(parser)


def run(args: argparse.Namespace) -> int:
    try:
        command.analyze(args)
        sys.stdout.flush()
    except inputs.Refusal as error:
        print(f"lifemode: {plain(str(error))}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader has seen enough. Without this, Python complains as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
