"""The commands that compare methods with a reference, over many recordings."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from otolith.cli import console
from otolith.cli.options import (
    Calibration,
    CalibrationChoice,
    named_values,
)
from otolith.cli.read_options import Maps, Rate, Role, Units, read_options

if TYPE_CHECKING:
    from otolith.evaluation.groups import Grouping
    from otolith.evaluation.study import Study
    from otolith.evaluation.study_tables import Table
    from otolith.files.options import ReadOptions


class GroupChoice(StrEnum):
    marker = "marker"
    label = "label"
    field = "field"


Paths = Annotated[
    list[Path],
    typer.Argument(metavar="FILE_OR_FOLDER", help="Recordings with a reference, or folders of them.", readable=False),
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="M", help="May be repeated. Without it, each method that all files can feed."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="[METHOD.]NAME=VALUE", help="Set a parameter, in one method or in all that have it."),
]
GroupBy = Annotated[
    GroupChoice | None,
    typer.Option(help="Also give figures for each marker, each label, or the clean and the distorted magnetic field."),
]
Lag = Annotated[bool, typer.Option("--remove-lag", help="Estimate the reference's delay and take it out.")]
Mounting = Annotated[
    bool, typer.Option("--remove-mounting", help="Estimate how the reference sits on the head and take it out.")
]


def evaluate(
    paths: Paths,
    methods: Methods = None,
    settings: Settings = None,
    calibration: Calibration = CalibrationChoice.stored,
    group_by: GroupBy = None,
    remove_lag: Lag = False,
    remove_mounting: Mounting = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write every table here, as CSV.")] = None,
    rate: Rate = None,
    units: Units = None,
    maps: Maps = None,
    role: Role = None,
) -> None:
    """Print how far each method is from the reference."""
    from otolith.evaluation.report import write_tables

    options = read_options(rate, units, maps, role)
    study = _run(paths, methods, settings, calibration, group_by, remove_lag, remove_mounting, out, options)
    if out is not None:
        write_tables(study, out)
    _finish(study)


def report(
    paths: Paths,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for report.html and its tables as CSV.")],
    methods: Methods = None,
    settings: Settings = None,
    calibration: Calibration = CalibrationChoice.stored,
    group_by: GroupBy = None,
    remove_lag: Lag = False,
    remove_mounting: Mounting = False,
    rate: Rate = None,
    units: Units = None,
    maps: Maps = None,
    role: Role = None,
) -> None:
    """Write a study's figures, tables and statistics as one HTML page."""
    from otolith.evaluation.report import write_report

    options = read_options(rate, units, maps, role)
    study = _run(paths, methods, settings, calibration, group_by, remove_lag, remove_mounting, out, options)
    with console.progress_of("Drawing the report") as progress:
        page = write_report(study, out, progress)
    console.tell(f"Wrote {page}.")
    _finish(study)


def _run(
    paths: list[Path],
    methods: list[str] | None,
    settings: list[str] | None,
    calibration: CalibrationChoice,
    group_by: GroupChoice | None,
    remove_lag: bool,
    remove_mounting: bool,
    out: Path | None,
    options: "ReadOptions",
) -> "Study":
    from otolith.engine.studying import run_study
    from otolith.evaluation.report import prepare_folder
    from otolith.evaluation.study import Plan

    grouping: Grouping | None = None if group_by is None else group_by.value
    given = named_values(settings or [])
    plan = Plan(tuple(methods or ()), given, calibration.value, grouping, remove_lag, remove_mounting)
    if out is not None:
        prepare_folder(out)
    with console.progress_of("Evaluating") as progress:
        return run_study(paths, plan, options, progress)


def _finish(study: "Study") -> None:
    from otolith.evaluation.study_tables import headline

    _print(headline(study))
    for name, text in study.facts.items():
        console.say(f"{name}: {text}")
    for recording in study.recordings:
        for warning in recording.warnings:
            console.warn(f"{recording.name}: {warning}")
    for text in study.cautions:
        (console.complain if text in study.failures else console.warn)(text)
    if study.failures:
        raise typer.Exit(1)


def _print(table: "Table") -> None:
    lines = [[console.printable(cell) for cell in line] for line in (table.columns.values(), *table.shown_rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if isinstance(cell, str) else ">" for cell in table.rows[0]]
    console.say(table.caption)
    for line in lines:
        console.say("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True)))
    console.say("")
