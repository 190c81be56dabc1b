"""Both reports as self-contained HTML. Run as a module, it is how a central node makes them."""

import base64
import hashlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from tremord.daemon.results.wording import adoption_text, range_name
from tremord.daemon.review.survey import review
from tremord.daemon.survey import details
from tremord.daemon.survey.equipment import Equipment
from tremord.daemon.survey.log import iso
from tremord.daemon.survey.survey import Survey
from tremord.dsp.errors import InputError
from tremord.web.reports import figures
from tremord.web.reports.checklist import checklist
from tremord.web.reports.layouts import reported

NAMES = ("field-report.html", "analysis-report.html")


def write_reports(
    survey: Survey, out: Path, site: str | None = None, progress: Callable[..., None] = lambda _: None
) -> list[Path]:
    if not survey.archive.coverage():
        raise InputError(f"The survey {survey.path} has no data to report on yet.")
    out.mkdir(parents=True, exist_ok=True)
    survey.archive.audit.check()
    document = review(survey, progress=progress)
    entered = survey.report_details() | ({"site": site} if site else {})
    layouts = [reported(survey, each) for each in document.layouts if each.rates_hz]
    adopted = document.inversion.adopted if document.inversion else None
    inversion = adopted.settings if adopted else survey.settings.inversion
    context = {
        "doc": document,
        "details": entered,
        "fields": details.FIELDS,
        "layout_fields": details.LAYOUT_FIELDS,
        "layouts": layouts,
        "checklist": list(checklist(document, entered, layouts)),
        "equipment": Equipment(survey.log.entries("equipment")).known,
        "events": sorted(
            e
            for kind in ("note", "alert")
            for e in (
                (
                    e.time_ns,
                    kind,
                    e.details.get("text") or f"Alert {e.details['state']}: {e.details['message']}",
                )
                for e in survey.log.entries(kind)
            )
        ),
        "settings": dict(
            _flattened({"analysis": asdict(survey.settings.analysis), "inversion": asdict(inversion)})
        ),
        "adoption": adoption_text(document.inversion),
        "range_name": range_name,
        "checksums": {
            path: _sha256(survey.path / "archive" / path) for layout in layouts for path in layout.files
        },
        "valid": [point for point in document.curves["combined"] if point.valid],
        "made": iso(time.time_ns()),
        "figures": figures,
    }
    environment = Environment(
        loader=PackageLoader("tremord.web.reports"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {
        "utc": iso,
        "svg": _svg_address,
        "jpeg": partial(_address, "image/jpeg"),
        "sig": _significant,
    }
    for name in NAMES:
        (out / name).write_text(environment.get_template(name).render(context), encoding="utf-8")
    return [out / name for name in NAMES]


def _flattened(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        yield from (
            _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
        )


def _sha256(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _significant(value: float | None, digits: int = 3) -> str:
    return "–" if value is None else f"{float(f'{value:.{digits}g}'):g}"


def _svg_address(figure: Figure) -> str:
    return _address("image/svg+xml", figures.saved(figure))


def _address(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


if __name__ == "__main__":
    try:
        with closing(Survey.open(Path(sys.argv[1]), writable=False)) as opened:
            write_reports(opened, Path(sys.argv[2]))
    except (InputError, OSError) as error:
        sys.exit(str(error))
