"""`tremord analyze`: the live analysis, without the wait."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tremord.dsp.errors import InputError


def analyze(
    data: Annotated[list[Path], typer.Argument(help="Files and folders of recordings, or a survey.")],
    stations: Annotated[Path | None, typer.Option(metavar="FILE", help="The sensors' positions.")] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="Leave it out; may be repeated.")
    ] = None,
    exclude_band: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LO HI", help="Leave it out, in Hz.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results document.")] = False,
) -> None:
    """Choose the clean windows of a recording, and measure its dispersion curve."""
    from tremord.cli.loading import open_data
    from tremord.daemon.analysis.engine import Engine
    from tremord.daemon.analysis.offline import recording_layout
    from tremord.daemon.exclusion import Exclusion
    from tremord.drivers.positions import station_named

    with open_data(data) as opened:
        if opened.layouts is not None and stations:
            raise InputError(f"The survey {data[0]} keeps its own positions. Leave out --stations.")
        layouts = (
            opened.layouts if opened.layouts is not None else [recording_layout(opened.source, stations)]
        )
        names = sorted({each.station for each in opened.source.coverage()})
        more = [Exclusion(station_named(name, names), id=-n) for n, name in enumerate(exclude or (), 1)]
        more += [Exclusion(low_hz=exclude_band[0], high_hz=exclude_band[1])] if exclude_band else []
        layouts = [replace(layout, exclusions=(*layout.exclusions, *more)) for layout in layouts]
        document = Engine(opened.source, opened.settings, opened.cache).update(layouts, True, opened.target)
    if as_json:
        print(json.dumps(document, allow_nan=False))
    else:
        from tremord.cli.tables import print_analysis

        print_analysis(document)
