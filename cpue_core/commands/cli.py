"""The `cpue` command. Nothing heavy is imported until a command runs."""

import argparse
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from cpue_core import __version__
from cpue_core.base.errors import InputError
from cpue_core.recipe.model import ESTIMATORS, FAMILIES, SELECTIONS, ZERO_INFLATED
from cpue_core.recipe.plan import INTERVALS
from cpue_core.recipe.presets import PRESETS

MODELS_HELP = "also fit the usual candidate models, and rank them by AIC"
RECIPE_HELP = "a .toml recipe, or a bundle"


def _whole(low: int, high: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.lstrip("-").isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"give a whole number from {low:,} to {high:,}, not {text}")
        return int(text)

    return convert


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="cpue", description="Standardized indices of abundance from fishery data.")
    top.add_argument("--version", action="version", version=f"cpue {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    app = commands.add_parser("app", help="start the dashboard")
    app.add_argument("--port", type=_whole(1, 65535), help="default: 8501, or the next free one")
    app.add_argument("--host", default="127.0.0.1", help="the address to listen on; default: this machine only")
    app.add_argument("--access-code", metavar="CODE", help="what visitors must type before they see any page")
    app.add_argument("--proxy-name", metavar="NAME", help="the host name by which visitors reach a proxy in front")

    draft = commands.add_parser("draft", help="write the recipe that the dashboard would guess, and say what it means")
    draft.add_argument("files", metavar="FILE", type=Path, nargs="+", help="the station, catch and length tables")
    draft.add_argument("--out", metavar="RECIPE", type=Path, required=True, help="the .toml file to write")
    draft.add_argument("--species", metavar="NAME", action="append", help="default: the commonest; may be repeated")
    draft.add_argument("--measure", choices=("number", "weight"), help="default: number, if the tables have one")
    draft.add_argument(
        "--header", metavar=("FILE", "A,B,C"), nargs=2, action="append", help="names for a file with no header row"
    )

    run = commands.add_parser("run", help="write the index with its tables and figures")
    run.add_argument("recipe", metavar="RECIPE", type=Path, help=RECIPE_HELP)
    run.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    run.add_argument("--no-figures", action="store_true", help="write the tables only")
    _add_model(run)
    run.add_argument("--selection", choices=SELECTIONS, help="in place of the recipe's")
    run.add_argument("--compare-families", action="store_true", help="also fit every family, and write their AICs")
    run.add_argument("--preset", choices=PRESETS, help="the spatiotemporal model as that agency runs it")

    review = commands.add_parser("review", help="write the diagnostics, influence and sensitivities")
    review.add_argument("recipe", metavar="RECIPE", type=Path, help=RECIPE_HELP)
    review.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    review.add_argument("--no-figures", action="store_true", help="write the tables only")
    review.add_argument("--bootstrap", metavar="N", type=_whole(0, 100_000), default=0, help="refits; default: none")
    review.add_argument("--reselect", action="store_true", help="repeat the selection in each refit")
    review.add_argument("--seed", metavar="S", type=_whole(0, 2**63), default=1, help="default: 1")
    review.add_argument("--factor", metavar="NAME", help="the factor whose levels are left out in turn")
    _add_workers(review)
    review.add_argument("--compare-models", action="store_true", help=MODELS_HELP)

    report = commands.add_parser("report", help="write the working paper")
    report.add_argument("recipes", metavar="RECIPE", type=Path, nargs="+", help=f"{RECIPE_HELP}; one for each index")
    report.add_argument("--out", metavar="FILE", type=Path, required=True, help="a .docx or .html file")
    for name in ("title", "authors", "survey"):
        report.add_argument(f"--{name}", metavar="TEXT", help="in place of the first recipe's")
    report.add_argument("--compare-models", action="store_true", help=MODELS_HELP)
    report.add_argument("--plan", action="store_true", default=None, help="add a section on planning the next survey")

    export = commands.add_parser("export", help="write assessment files, a workbook, an R script or a bundle")
    export.add_argument("recipe", metavar="RECIPE", type=Path, help=RECIPE_HELP)
    export.add_argument("--to", choices=("ss3", "jabba", "bundle", "xlsx", "r"), required=True)
    export.add_argument("--out", metavar="PATH", type=Path, required=True, help="a file; for jabba and r, a folder")
    export.add_argument("--fleet", metavar="N", type=int, help="for ss3; default: the recipe's, or 1")
    export.add_argument("--month", metavar="M", type=float, help="for ss3; default: the recipe's, or by the dates")
    export.add_argument(
        "--units", type=int, choices=(0, 1), help="for ss3: 0 numbers, 1 biomass; default: as the catch"
    )
    export.add_argument("--into", metavar="FILE", type=Path, help="for ss3: a 3.30 data file, to fill in a copy of")
    export.add_argument("--sexes", type=int, choices=(1, 2), help="for ss3: the model's; default: as the compositions")
    export.add_argument("--ages", choices=("at-length", "marginal"), help="for ss3: which count; default: at-length")
    export.add_argument("--ageing-error", metavar="N", type=int, help="for ss3: the definition that the ages take")
    for end in ("first", "last"):
        hint = f"for jabba: the {end} year of the catch series; default: the recipe's, or the index's"
        export.add_argument(f"--{end}-year", metavar="YEAR", type=int, help=hint)
    export.add_argument("--no-data", action="store_true", help="leave single records out of a bundle or workbook")

    update = commands.add_parser("update", help="add next year's files to a bundle, and bridge the two indices")
    update.add_argument("bundle", metavar="BUNDLE", type=Path, help="last year's")
    update.add_argument("files", metavar="FILE", type=Path, nargs="+", help="whole tables, or only their new rows")
    update.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    update.add_argument("--no-figures", action="store_true", help="write the tables only")
    update.add_argument("--reselect", action="store_true", help="select the terms afresh, as one more step")
    update.add_argument("--series", metavar="NAME", help="in a stock's bundle, the one to update")

    batch = commands.add_parser("batch", help="write an index for every species and size class")
    batch.add_argument("recipe", metavar="RECIPE", type=Path, help=RECIPE_HELP)
    batch.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    batch.add_argument("--no-figures", action="store_true", help="write the tables only")
    some = batch.add_mutually_exclusive_group()
    some.add_argument("--species", metavar="NAME", action="append", help="only this one; may be repeated")
    some.add_argument("--top", metavar="N", type=_whole(1, 100_000), help="only the N commonest species")
    batch.add_argument("--size-class", metavar="NAME", action="append", help='only this one, or "all"; may be repeated')
    _add_workers(batch)

    stock = commands.add_parser("stock", help="compare and combine several indices, and write the hand-over")
    stock.add_argument("stock", metavar="STOCK", type=Path, help="a .toml stock file, or a stock's bundle")
    stock.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    stock.add_argument("--no-figures", action="store_true", help="write no PNG files")
    stock.add_argument("--into", metavar="FILE", type=Path, help="a Stock Synthesis data file, to fill in a copy of")
    stock.add_argument("--no-data", action="store_true", help="leave the surveys' tables out of the bundle")

    _add_plan(commands.add_parser("plan", help="plan the next survey: effort, power, a closed ground, allocation"))
    return top


def _add_plan(plan: argparse.ArgumentParser) -> None:
    plan.description = "A flag takes the place of that key of the recipe's [plan], which may be absent."
    plan.add_argument("recipe", metavar="RECIPE", type=Path, help=RECIPE_HELP)
    plan.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    plan.add_argument("--no-figures", action="store_true", help="write the tables only")
    _add_model(plan)
    _add_workers(plan)
    effort = plan.add_argument_group("fewer or more stations").add_argument
    effort("--shares", metavar="F", nargs="+", help="of today's stations; default: 0.25 0.5 0.75 1 1.5 2")
    effort("--within", metavar="COLUMN", help="thin each level by itself, where the recipe has no strata")
    effort("--target-cv", metavar="CV", type=float, help="give the stations that this takes; default: 0.2")
    effort("--replicates", metavar="N", type=int, help="refits for each share; default: by the estimator")
    effort("--seed", metavar="S", type=int, help="default: 1")
    power = plan.add_argument_group("power to detect a change").add_argument
    power("--years", metavar="N", type=int, help="default: 10")
    power("--change", metavar="C", type=float, help="over all those years; default: -0.3, a decline of 30%%")
    power("--every", type=int, choices=INTERVALS, help="a survey every so many years; default: 1")
    power("--process-sd", metavar="S", type=float, help="the stock's own yearly noise; default: estimated")
    closure = plan.add_argument_group("a closed ground").add_argument
    closure("--close", metavar=("COLUMN", "LEVEL"), nargs="+", help="a column, and the levels to close")
    closure("--close-min", metavar="X", type=float, help="in place of levels: close from this value up")
    closure("--close-max", metavar="X", type=float, help="in place of levels: close up to this value")
    closure("--close-from", metavar="YEAR", type=int, help="default: the middle of the series")
    allocation = plan.add_argument_group("allocation among strata").add_argument
    allocation("--stations", metavar="N", type=int, help="in one survey; default: as many as today")
    allocation("--allocate-for", metavar="SPECIES[=WEIGHT]", action="append", help="may be repeated")


def _add_model(command: argparse.ArgumentParser) -> None:
    command.add_argument("--estimator", choices=ESTIMATORS, help="in place of the recipe's")
    families = sorted(FAMILIES, key=lambda name: name in ZERO_INFLATED)  # Those of the first release keep their order.
    command.add_argument("--family", choices=families, help="in place of the recipe's")


def _add_workers(command: argparse.ArgumentParser) -> None:
    command.add_argument("--jobs", metavar="N", type=_whole(1, 256), help="processes; default: one for each core")
    command.add_argument(
        "--scheduler", metavar="ADDRESS", help="send the work, with its stations, to this Dask cluster"
    )


class _Stopped(KeyboardInterrupt):
    """A signal to stop. Its argument is the signal's number."""


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Make a request to stop unwind as Ctrl+C does, so that no worker and no half-written file is left."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [number for number in numbers if in_main_thread and signal.getsignal(number) == signal.SIG_DFL]

    def stop(received: int, _: object) -> None:
        for number in numbers:  # A second signal must not cut the cleaning short.
            signal.signal(number, signal.SIG_IGN)
        raise _Stopped(received)

    for number in numbers:
        signal.signal(number, stop)
    try:
        yield
    except KeyboardInterrupt:
        from cpue_core.base.parallel import end_workers

        end_workers()
        raise
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page lacks α and ρ.
    try:
        if arguments.command == "app":
            from cpue_core.commands.serve import serve

            return serve(arguments.host, arguments.port, arguments.access_code, arguments.proxy_name)
        with _stopping_cleanly():
            import_module(f"cpue_core.commands.{arguments.command}").main(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("error: This needs more memory than is free. Use fewer rows or factor levels.", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print("Interrupted.", file=sys.stderr)
        return 128 + int(stop.args[0] if isinstance(stop, _Stopped) else signal.SIGINT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
