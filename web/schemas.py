"""The results document's types, for the API's description. Later versions may add keys anywhere."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class Station(_Open):
    id: str
    x_m: float | None
    y_m: float | None
    windows_used: int
    windows_rejected: dict[str, int]


class Finding(_Open):
    code: str
    severity: Literal["info", "warning", "error"]
    stations: list[str] = Field(description="The culprits, not their partners.")
    message: str


class Huddle(_Open):
    verdict: Literal["pass", "fail", "pending"]
    message: str
    usable_band_hz: tuple[float, float] | None


class Point(_Open):
    frequency_hz: float
    velocity_m_s: float | None
    sigma_m_s: float | None
    valid: bool
    reason: str | None = Field(description="A key of `reasons`.")


class Hv(_Open):
    f0_hz: float | None
    amplitude: float | None
    reliable: bool
    clear: bool


class Site(_Open):
    vs30_m_s: float
    vs30_range_m_s: tuple[float, float]
    ec8: str = Field(description="Such as C, or B/C where the range straddles a boundary.")
    nehrp: str
    depth_resolved_m: float


class Advice(_Open):
    action: Literal["start", "record", "fix", "move", "wait", "stop", "done"]
    message: str


class Results(_Open):
    schema_: int = Field(alias="schema")
    layouts: list[dict[str, Any]]
    stations: list[Station]
    findings: list[Finding]
    huddle: Huddle | None
    curves: dict[str, list[Point]]
    reasons: dict[str, str]
    hv: dict[str, Hv]
    site: Site | None
    advice: Advice | None
