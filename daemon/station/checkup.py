"""Before a station is buried: a verdict on its digitiser, clock, disk and broker."""

import asyncio
from collections.abc import Mapping
from contextlib import aclosing, suppress
from typing import Any

from tremord.daemon.station.config import StationConfig
from tremord.daemon.station.verdicts import Verdict, judge
from tremord.daemon.system.tasks import race
from tremord.daemon.wire.connection import Link
from tremord.drivers.block import Block, Driver

_LISTEN_S, _PATIENCE_S = 4.0, 12.0


async def check_station(config: StationConfig) -> list[Verdict]:
    """Reads for a few seconds. Nothing is spooled or published."""
    driver = config.open_driver()
    (blocks, status), broker = await asyncio.gather(
        _listen(driver, config.digitiser.patience_s), _broker(config)
    )
    return [*judge(blocks, status, config.timing, config.spool, config.spool_limit_mb), broker]


async def _listen(driver: Driver, patience_s: float) -> tuple[list[Block], Mapping[str, Any]]:
    blocks: list[Block] = []

    async def read() -> None:
        async with aclosing(driver.blocks()) as batches:
            async for batch in batches:
                blocks.extend(batch)
                if len(blocks) > 3000:
                    return

    async def wait() -> None:
        await asyncio.sleep(_LISTEN_S)
        # A connection that works may still take a while to fill its first record.
        for _ in range(round(max(_PATIENCE_S, patience_s) - _LISTEN_S)):
            status = driver.status()
            # One that sends long blocks may be silent at first, or be joined in the middle of one.
            hopeless = not patience_s and (not status.get("bytes") or status.get("skipped_bytes"))
            if blocks or hopeless or status.get("problem"):
                return
            await asyncio.sleep(1)

    await race(read(), wait())
    status = driver.status()
    return blocks + await asyncio.to_thread(driver.remainder), status


async def _broker(config: StationConfig) -> Verdict:
    heard, connected = asyncio.Event(), asyncio.Event()
    link = Link(config.broker, config.id, lambda *_: heard.set(), config.topics.survey_name)

    async def session() -> None:
        connected.set()
        await link.subscribe(config.topics.node)
        await asyncio.Future()

    with suppress(TimeoutError):
        async with asyncio.timeout(_LISTEN_S):
            await race(link.run(session), heard.wait())
    if heard.is_set():
        return Verdict("broker", "pass", f"The central node answers at {config.broker}.")
    if connected.is_set():
        return Verdict(
            "broker", "warn", f"{config.broker} answers, but no central node does. Check `survey`."
        )
    return Verdict(
        "broker", "fail", f"{config.broker} cannot be reached. Check the network, address and password."
    )
