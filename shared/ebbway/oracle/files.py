"""The oracle on disk: a folder of arrays inside its region's, tied to that region's roads and typical week."""

from pathlib import Path

import numpy as np
from xxhash import xxh3_64

from ebbway.errors import InvalidInput
from ebbway.oracle.tables import Tables
from ebbway.routing.region import Region
from ebbway.routing.store import Contents, read_folder, write_folder

FOLDER = "oracle"
FORMAT_VERSION = 1


def write_tables(region_folder: Path, region: Region, tables: Tables, epsilon: float) -> None:
    facts = {
        "oracle_version": FORMAT_VERSION,
        "fingerprint": region.fingerprint,
        "week": _week_digest(region),
        "epsilon": epsilon,
    }
    write_folder(region_folder / FOLDER, Contents(facts, tables._asdict()))


def read_tables(region_folder: Path, region: Region) -> Tables:
    folder, advice = region_folder / FOLDER, f"run `ebbway oracle {region_folder}`"
    if not folder.is_dir():
        raise InvalidInput(f"{region_folder} has no oracle: {advice}")
    try:
        facts, arrays = read_folder(folder)
    except InvalidInput as error:
        raise InvalidInput(f"the oracle cannot be used, so {advice}: {error}") from None
    if (version := facts.get("oracle_version")) != FORMAT_VERSION:
        raise InvalidInput(f"{folder} has format version {version}, and this Ebbway reads {FORMAT_VERSION}: {advice}")
    if facts["fingerprint"] != region.fingerprint or facts["week"] != _week_digest(region):
        changed = "map" if facts["fingerprint"] != region.fingerprint else "typical week"
        raise InvalidInput(f"the oracle of {region_folder} was built for another {changed}: {advice} again")
    return Tables(**arrays)


def _week_digest(region: Region) -> str:
    """All that the profiles rest on besides the fingerprint: speeds, turn costs, and which roads are gates."""
    digest = xxh3_64()
    for array in (*region.week, region.network.turns.cost_s, region.overlay.exit_road, region.interiors.entry_road):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
