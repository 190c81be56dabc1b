"""`tremord shots`: the curve of a hammer line."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from tremord.cli.file_options import Rate
from tremord.cli.outputs import Plots, print_json, write_plots
from tremord.dsp.errors import InputError


def shots(
    data: Annotated[
        list[Path], typer.Argument(help="Files and folders of one line: SEG-2, SEG-Y, SU or text.")
    ],
    survey: Annotated[Path | None, typer.Option(metavar="DIR", help="Add the curve to this survey.")] = None,
    offset: Annotated[float | None, typer.Option(metavar="M", help="From the source to geophone 1.")] = None,
    spacing: Annotated[
        float | None, typer.Option(metavar="M", help="Negative if later ones are nearer.")
    ] = None,
    rate: Rate = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Columns of text in order: time,1,2,-,4. - is left out."),
    ] = None,
    plots: Plots = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results document.")] = False,
) -> None:
    """Measure the dispersion curve of hammer shots, by MASW and SASW."""
    from tremord.cli.tables import print_curve
    from tremord.daemon.analysis.measures.hammer import measure_line
    from tremord.daemon.survey.shots import keep_shots
    from tremord.daemon.survey.survey import Survey
    from tremord.drivers.files.gathers import read_gathers
    from tremord.drivers.files.reading import FileOptions, Reading

    line_m = (offset, spacing) if offset is not None and spacing is not None else None
    if (offset, spacing) != (None, None) and not (
        line_m and 0 <= line_m[0] < 1e4 and 0 < abs(line_m[1]) < 1e3
    ):
        raise InputError("Give --offset and --spacing together, in metres.")
    if rate is not None and not 1e-3 <= rate <= 1e5:
        raise InputError("--rate must be between 0.001 and 100,000 Hz.")
    labels = tuple(label.strip() for label in columns.split(",")) if columns else ()
    reading = Reading(FileOptions(rate_hz=rate, columns=labels), dated=False)
    gathers = read_gathers(data, reading, line_m)
    for note in (*reading.notes, *reading.remarks()):
        print(note, file=sys.stderr)
    document = measure_line(gathers)
    if survey:
        with closing(Survey.open(survey, create=True)) as opened:
            keep_shots(opened, gathers, document.curves)
    write_plots(document, plots)
    if as_json:
        print_json(document)
        return
    for name, gather in gathers.items():
        print(
            f"Source {name}: {len(gather.samples)} blows, {gather.offsets_m[0]:g} to "
            f"{gather.offsets_m[-1]:g} m away."
        )
    print_curve(document)
    for finding in document.findings:
        print(finding.message)
