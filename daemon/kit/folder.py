"""A kit's folder. Making it again keeps its name, its secrets and its stations' files, and renews the
rest."""

import json
import re
import secrets
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from pydantic import Field

from tremord.daemon.station.config import StationConfig
from tremord.daemon.survey.credentials import FILE_NAME, USERNAME, Credentials, survey_credentials
from tremord.daemon.system.durable import make_folder, replace_text
from tremord.daemon.system.toml import load_toml
from tremord.daemon.wire.address import MDNS_HOST, BrokerUrl
from tremord.drivers.text.encoding import read_text
from tremord.dsp.errors import InputError, require

_FILE = "kit.toml"
_COPIED = {
    "install.sh": "install.sh",
    "system/99-tremord.rules": "99-tremord.rules",
    "system/config.txt": "chrony/config.txt",
    "system/tremord-station.service": "systemd/tremord-station.service",
    "system/requirements.txt": "requirements-station.txt",
}
_SET_BY_THE_KIT = re.compile(r"""^\s*["']?(id|broker|survey|spool)["']?\s*=""")


@dataclass(frozen=True)
class _KitFile:
    name: Annotated[str, Field(min_length=1, max_length=64)]
    node: str = MDNS_HOST


@dataclass(frozen=True)
class Kit:
    folder: Path
    name: str
    """Its node's `--name`, and its stations' `survey`."""
    credentials: Credentials

    def stations(self) -> list[str]:
        return sorted(path.stem for path in (self.folder / "stations").glob("*.toml"))


def open_kit(folder: Path) -> Kit:
    if not ((folder / _FILE).is_file() and (folder / FILE_NAME).is_file()):
        raise InputError(
            f"{folder} is not a kit: it lacks {_FILE} or {FILE_NAME}. Make one with tremord kit."
        )
    return Kit(folder, load_toml(folder / _FILE, _KitFile).name, survey_credentials(folder))


def examples() -> list[str]:
    return sorted(
        each.name.removesuffix(".toml") for each in files("tremord.deploy").joinpath("stations").iterdir()
    )


def make_kit(folder: Path, count: int, like: str | None, network: str = "XX", node: str | None = None) -> Kit:
    """`like` is a station's file, or the name of an example. `node` is its address, in place of mDNS."""
    require(bool(re.fullmatch("[A-Z0-9]{1,2}", network)), "--network takes one or two capitals or digits.")
    is_new = not (folder / _FILE).exists()
    if is_new and folder.is_dir() and any(each.name != FILE_NAME for each in folder.iterdir()):
        raise InputError(f"{folder} is not a kit, and is not empty. Name a new folder.")
    before = _KitFile(f"kit-{secrets.token_hex(3)}") if is_new else load_toml(folder / _FILE, _KitFile)
    settings = _KitFile(before.name, node or before.node)
    BrokerUrl.parse(f"mqtt://{settings.node}")
    present = sorted((folder / "stations").glob("*.toml"))
    missing = [path for n in range(1, count + 1) if not (path := folder / f"stations/A{n:02}.toml").exists()]
    require(bool(present or missing), "A new kit needs --stations, the number of them.")
    # Before anything is made, so that a mistake leaves no half of a kit.
    template = _template(like, present) if missing else ""
    make_folder(folder)
    credentials = survey_credentials(folder)
    replace_text(
        folder / _FILE, "".join(f"{key} = {json.dumps(value)}\n" for key, value in vars(settings).items())
    )
    for name, source in _COPIED.items():
        make_folder((folder / name).parent)
        # Line ends that a checkout on Windows has changed would break the script.
        replace_text(folder / name, files("tremord.deploy").joinpath(source).read_text("utf-8"))
    make_folder(folder / "stations")
    broker = f"mqtt://{USERNAME}:{credentials.broker_password}@{settings.node}"
    for path in missing:
        head = {
            "id": f"{network}.{path.stem}",
            "broker": broker,
            "survey": settings.name,
            "spool": "/var/lib/tremord/spool",
        }
        replace_text(
            path, "".join(f"{key} = {json.dumps(value)}\n" for key, value in head.items()) + template, 0o600
        )
    line = f"broker = {json.dumps(broker)}"
    for path in present if node else ():
        replace_text(
            path, re.sub(r"(?m)^broker\s*=.*$", lambda _: line, read_text(path, 2**20), count=1), 0o600
        )
    for path in (*present, *missing):
        StationConfig.load(path)
    return Kit(folder, settings.name, credentials)


def _template(like: str | None, present: list[Path]) -> str:
    """A station's file without the keys that the kit sets."""
    if like in examples():
        text = files("tremord.deploy").joinpath(f"stations/{like}.toml").read_text("utf-8")
    elif path := Path(like) if like else next(iter(present), None):
        if not path.is_file():
            raise InputError(
                f"--like takes a station's file, or one of: {', '.join(examples())}. {path} is neither."
            )
        StationConfig.load(path)
        text = read_text(path, 2**20)
    else:
        raise InputError(f"A new kit needs --like: a station's file, or one of: {', '.join(examples())}.")
    lines = text.splitlines()
    tables = next(number for number, line in enumerate([*lines, "["]) if line.lstrip().startswith("["))
    head = [line for line in lines[:tables] if not (_SET_BY_THE_KIT.match(line) or line.startswith("#"))]
    return "\n".join([*head, *lines[tables:], ""])
