"""`ebbway replay`."""

import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ebbway.errors import InvalidInput
from ebbway.inputs.probes import Probes, read_probes
from ebbway.inputs.times import TimeStyle, read_zone
from ebbway.progress import Progress
from ebbway.v1.events_pb2 import ProbeBatch
from ebbway_services.cli import options
from ebbway_services.cli.terminal import note, note_skipped, progress_bars, time_text
from ebbway_services.runtime.probe_feed import feed_kafka, feed_service, probe_rounds
from ebbway_services.runtime.settings import GRPC_PORT, ClientSettings, checked_address, read_settings

LIVE_WITHIN_S = 3600


def replay(
    probes_file: options.ProbesFile,
    kafka: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Publish to Kafka, rather than to the service.")
    ] = None,
    server: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help=f"traffic-prediction. Default: 127.0.0.1:{GRPC_PORT}.")
    ] = None,
    grpc_port: Annotated[
        int, typer.Option(metavar="N", envvar="EBBWAY_GRPC_PORT", help="Short for --server 127.0.0.1:N.")
    ] = GRPC_PORT,
    speed: Annotated[
        float | None, typer.Option(metavar="TIMES", help="1 is as fast as they were driven. Default: at once.")
    ] = None,
    now: Annotated[
        bool, typer.Option("--now", help="Shift the times to begin now, and send each when it is due.")
    ] = False,
    timezone: options.Timezone = None,
    date_order: options.DateOrder = None,
    repeated_hour: options.RepeatedHour = None,
    swap_lon_lat: options.SwapLonLat = False,
) -> None:
    """Feed recorded GPS probes to the running services, in the order of their times.

    To replay the past, serve with --clock events. Tokens, TLS and SASL come from the same EBBWAY_* variables as there.
    """
    if kafka and server:
        raise InvalidInput("give --kafka or --server, not both")
    if speed is not None and (now or not speed > 0):
        raise InvalidInput("--speed must be above 0, and does not go with --now")
    settings = read_settings(ClientSettings, kafka=kafka)
    try:
        address = checked_address(server or f"127.0.0.1:{grpc_port}")
    except ValueError as error:
        raise InvalidInput(f"--server: {error}") from None
    probes, zone = _read(probes_file, timezone, TimeStyle(date_order, repeated_hour), swap_lon_lat)
    if now:
        probes.time_s[:] += time.time() - probes.time_s.min()
        speed = 1.0

    with progress_bars() as progress:
        rounds = _shown(probe_rounds(probes, speed), len(probes), progress)
        if settings.kafka and not server:
            sent = feed_kafka(rounds, settings)
        else:
            outcome = feed_service(rounds, address, settings)
            sent = outcome.accepted
            if not sent:
                raise InvalidInput(f"the service refused every fix, such as: {outcome.first_refusal}")
            if outcome.refused:
                note(f"The service refused {outcome.refused:,} fixes, such as: {outcome.first_refusal}")
    note_skipped(probes_file.name, probes.skipped)
    first, last = (time_text(datetime.fromtimestamp(s, zone)) for s in (probes.time_s.min(), probes.time_s.max()))
    print(f"Replayed {sent:,} fixes of {len(probes.vehicles):,} vehicles, from {first} to {last}.")
    if time.time() - probes.time_s.max() > LIVE_WITHIN_S:
        note("These fixes are history: they become live traffic only where the services run with --clock events.")


def _read(path: Path, timezone: str | None, style: TimeStyle, swap_lon_lat: bool) -> tuple[Probes, tzinfo]:
    """There is no region here to tell what local time is, so the fixes' own place does."""
    if timezone is None:
        from tzfpy import get_tz

        places = read_probes(path, UTC, style, swap_lon_lat=swap_lon_lat)
        timezone = get_tz(float(np.median(places.lon)), float(np.median(places.lat))) or "UTC"
    zone = read_zone(timezone)
    return read_probes(path, zone, style, swap_lon_lat=swap_lon_lat), zone


def _shown(rounds: Iterable[list[ProbeBatch]], total: int, progress: Progress) -> Iterator[list[ProbeBatch]]:
    sent = 0
    for batches in rounds:
        yield batches
        sent += sum(len(batch.fixes) for batch in batches)
        progress("Replaying", sent / total)
