"""`tremord check`: is this station fit to be buried?"""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer


def check(
    file: Annotated[Path, typer.Argument(help="The station's TOML file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdicts as JSON.")] = False,
) -> None:
    """Give a verdict on a station's digitiser, GNSS, pulse, time, disk and broker. Stop the station first."""
    import asyncio

    from tremord.daemon.station.checkup import check_station
    from tremord.daemon.station.config import StationConfig

    logging.disable()  # The verdicts say it all.
    config = StationConfig.load(file)
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        verdicts = runner.run(check_station(config))
    failed = any(each.verdict == "fail" for each in verdicts)
    if as_json:
        checks = [asdict(each) for each in verdicts]
        print(
            json.dumps(
                {"schema": 1, "station": config.id, "verdict": "fail" if failed else "pass", "checks": checks}
            )
        )
    else:
        for each in verdicts:
            print(f"{each.verdict.upper():4}  {each.part:9}  {each.message}")
    raise typer.Exit(failed)
