"""`tremord analyze`: the live analysis, without the wait."""

import json
from pathlib import Path
from typing import Annotated

import typer

from tremord.dsp.errors import InputError


def analyze(
    data: Annotated[list[Path], typer.Argument(help="Files and folders of recordings, or a survey.")],
    stations: Annotated[Path | None, typer.Option(metavar="FILE", help="The sensors' positions.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results document.")] = False,
) -> None:
    """Choose the clean windows of a recording, and measure its dispersion curve."""
    from tremord.cli.loading import open_data
    from tremord.daemon.analysis.engine import Engine
    from tremord.daemon.analysis.offline import recording_layout

    with open_data(data) as opened:
        if opened.layouts is not None and stations:
            raise InputError(f"The survey {data[0]} keeps its own positions. Leave out --stations.")
        layouts = (
            opened.layouts if opened.layouts is not None else [recording_layout(opened.source, stations)]
        )
        document = Engine(opened.source, opened.settings, opened.cache).update(layouts, final=True)
    if as_json:
        print(json.dumps(document, allow_nan=False))
    else:
        from tremord.cli.tables import print_analysis

        print_analysis(document)
