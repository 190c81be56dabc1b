"""The routes that change a survey."""

import asyncio
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, HTTPException, Path
from pydantic import BaseModel, ConfigDict, Field

from tremord.daemon.exclusion import Exclusion

if TYPE_CHECKING:
    from tremord.daemon.central.node import Node

Id = Annotated[int, Path(ge=1, lt=2**62)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class NewExclusion(Body):
    station: Annotated[str, Field(max_length=64)] | None = None
    start_ns: int | None = None
    end_ns: int | None = None
    low_hz: float | None = None
    high_hz: float | None = None
    layout: int | None = None
    note: Annotated[str, Field(max_length=500)] = ""


def editing_routes(node: "Node") -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/exclusions", status_code=201)
    async def exclude(body: NewExclusion) -> dict[str, Any]:
        """Keep a station, a span of time or a band out of the curves. The archive is not touched."""
        added = await asyncio.to_thread(node.survey.exclude, Exclusion(**body.model_dump()))
        node.layouts_changed()
        return asdict(added)

    @router.delete("/exclusions/{number}", status_code=204)
    async def include(number: Id) -> None:
        """Take an exclusion back."""
        if not await asyncio.to_thread(node.survey.include, number):
            raise HTTPException(404, f"The survey has no exclusion {number}.")
        node.layouts_changed()

    return router
