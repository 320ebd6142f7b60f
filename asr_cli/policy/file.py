"""The policy file: a compressed .npz that plain `numpy.load` reads. docs/policy-file.md gives the layout."""

import io
import json
import math
import zipfile
from dataclasses import asdict, fields, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from asr_cli import files, inputs, machine
from asr_cli.errors import InputError
from asr_cli.policy import tabulation
from asr_cli.policy.archive import member_name, read_array, refusing_damage
from asr_cli.policy.decisions import AnyStrategy
from asr_cli.pricing.price import Price
from asr_cli.provenance import stamped
from asr_cli.results import figures_of
from asr_cli.scenario.loading import load_document
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.version import __version__
from asr_cli.volatility.local import LocalVolatility

FORMAT = "asr-policy"
FORMAT_VERSION = 4
_COMPRESSION = 3  # nearly as small as the default of 6, at a third of the time
_MOST_METADATA = 16 * files.MEGABYTE
_STALE_EXCLUSIONS = (
    "This policy was solved without the price's moves on `excluded_dates`, so its price and orders are for too low a "
    "volatility. Solve it again on the grid to correct them."
)


class Contents(NamedTuple):
    scenario: Scenario
    price: Price
    strategy: AnyStrategy


def _document(scenario: Scenario) -> dict[str, object]:
    """The scenario as a policy file stores it.

    A `live` section that names files is left out, since they stay on this machine.
    """
    document: dict[str, Any] = scenario.to_dict() | {"name": scenario.name}
    if (live := scenario.terms.live) and not live.has_state:
        del document["live"]
    document.get("live", {}).pop("markets", None)
    return document


def save(policy: Contents, path: files.PathLike) -> None:
    metadata = {
        "written_by": f"asr {policy.price.version}",
        "scenario": _document(policy.scenario),
        "dates": [day.isoformat() for day in policy.scenario.schedule.dates],
        "sessions": [day.isoformat() for day in policy.scenario.schedule.sessions],
        "price": figures_of(policy.price),
        "resolution": asdict(policy.strategy.resolution),
        "leeway": policy.strategy.leeway,
        **policy.strategy.reading,
    }
    with (
        files.atomic_write(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive,
    ):

        def put(name: str, array: Any) -> None:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(array), allow_pickle=False)

        put("format", FORMAT)
        put("format_version", FORMAT_VERSION)
        put("metadata", json.dumps(metadata))
        if policy.scenario.terms.market.implied_volatility is not None:
            for name, array in vars(policy.scenario.curves.ordinary).items():
                put(f"volatility_{name}", array)
        for day in range(len(policy.strategy.days)):
            for name, array in tabulation.members(policy.scenario.problem, policy.strategy.days[day]).items():
                put(member_name(day, name), array)


def load(path: files.PathLike, lazily: bool = False) -> Contents:
    """Read a policy file.

    If it is read `lazily`, a day's tables are unpacked, and any damage to them is found, only when they are used.
    """
    name = files.display_name(path)
    data = inputs.current().read_bytes(path, int(machine.memory_allowed()), "policy file on this machine")
    with refusing_damage(name):
        scenario, price, strategy = _read_policy(data, name)
    days: Any = strategy.days if lazily else tuple(strategy.days)
    return Contents(scenario, price, replace(strategy, days=days))


def _stored_volatility(archive: zipfile.ZipFile) -> LocalVolatility:
    """The fit that the policy was solved with. Another release of asr or scipy might find a slightly other one."""
    arrays = [read_array(archive, f"volatility_{field.name}", _MOST_METADATA) for field in fields(LocalVolatility)]
    stored = LocalVolatility(*arrays)
    if stored.squares.shape != (stored.totals.size, stored.log_prices.size) or not all(
        np.isfinite(each).all() for each in arrays
    ):
        raise ValueError("volatility")
    return stored


def _read_policy(data: bytes, name: str) -> Contents:
    foreign = InputError(f"{name}: is not an asr policy file. Make one with `asr price --save-policy FILE.npz`.")
    if not data.startswith(b"PK"):
        raise foreign
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "format.npy" not in archive.namelist() or str(read_array(archive, "format", _MOST_METADATA)) != FORMAT:
        raise foreign
    version = int(read_array(archive, "format_version", _MOST_METADATA))
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name}: has policy format version {version}, from a newer asr; this one ({__version__}) reads "
            f"versions up to {FORMAT_VERSION}. Upgrade asr."
        )
    size = sum(member.file_size for member in archive.infolist())
    if size > machine.memory_allowed():
        raise InputError(
            f"{name}: unpacks to {size / 1e9:.1f} GB, over half of this machine's memory. Use a larger one."
        )
    metadata = json.loads(str(read_array(archive, "metadata", _MOST_METADATA)))
    dates, sessions = (tuple(map(date.fromisoformat, metadata.get(key, ()))) for key in ("dates", "sessions"))
    scenario = load_document(metadata["scenario"], name, dates, sessions)
    if scenario.terms.market.implied_volatility is not None:
        scenario = replace(scenario, stored_volatility=_stored_volatility(archive))
    price = Price(**metadata["price"] | {"warnings": tuple(map(str, metadata["price"]["warnings"]))})
    price = replace(
        stamped(price, scenario.provenance), version=str(metadata.get("written_by", "")).removeprefix("asr ")
    )
    if version == 1 and scenario.terms.contract.excluded_dates:
        price = replace(price, warnings=(*price.warnings, _STALE_EXCLUSIONS))
    resolution, leeway = Resolution(**metadata["resolution"]), metadata.get("leeway", 0.0)
    numbers = [
        price.price,
        price.price_per_share,
        price.price_bp,
        price.first_order,
        leeway,
        *vars(resolution).values(),
    ]
    if version < 1 or not all(map(math.isfinite, numbers)):
        raise ValueError("metadata")
    return Contents(scenario, price, tabulation.stored(scenario.problem, archive, name, metadata))
