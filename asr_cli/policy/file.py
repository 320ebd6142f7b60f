"""The policy file: a compressed .npz that plain `numpy.load` reads. docs/policy-file.md gives the layout."""

import json
import math
import zipfile
from dataclasses import asdict, fields, replace
from datetime import date
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from asr_cli import files, machine
from asr_cli.errors import InputError
from asr_cli.model.problem import Problem
from asr_cli.policy.strategy import Strategy
from asr_cli.policy.tables import DayTables
from asr_cli.pricing.price import Price
from asr_cli.scenario.loading import load_document
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.version import __version__

FORMAT = "asr-policy"
FORMAT_VERSION = 2
_COMPRESSION = 3  # nearly as small as the default of 6, at a third of the time
_MOST_METADATA = 16 * files.MEGABYTE
_STALE_EXCLUSIONS = (
    "This policy was solved without the price's moves on `excluded_dates`, so its price and orders are for too low a "
    "volatility. Solve it again on the grid to correct them."
)


class Contents(NamedTuple):
    scenario: Scenario
    price: Price
    strategy: Strategy


def _member(day: int, name: str) -> str:
    return f"day{day:03d}_{name}"


def _delivery_flags(tables: DayTables, problem: Problem) -> NDArray[np.bool_]:
    flags = np.zeros(tables.choice.shape, bool)
    flags[:, tables.held.size - tables.gain.shape[1] :] = tables.gain >= 0
    flags[:, :-1] &= not problem.penalty.forbidden
    return flags


def save(policy: Contents, path: files.PathLike) -> None:
    metadata = {
        "written_by": f"asr {__version__}",
        "scenario": policy.scenario.to_dict() | {"name": policy.scenario.name},
        "dates": [day.isoformat() for day in policy.scenario.schedule.dates],
        "sessions": [day.isoformat() for day in policy.scenario.schedule.sessions],
        "price": asdict(policy.price),
        "resolution": asdict(policy.strategy.resolution),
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
        for day, tables in enumerate(policy.strategy.days):
            for name, array in (vars(tables) | {"deliver": _delivery_flags(tables, policy.strategy.problem)}).items():
                put(_member(day, name), array)


def load(path: files.PathLike) -> Contents:
    name = files.display_name(path)
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise files.unreadable(path, error) from None
    with file:
        try:
            return _read_policy(file, name)
        except InputError:
            raise
        except Exception:  # zipfile, zlib, json and NumPy have many ways to fail on damaged bytes
            raise InputError(
                f"{name}: is a cut or damaged policy file. Copy it again, or remake it with `asr price --save-policy`."
            ) from None


def _read_array(archive: zipfile.ZipFile, name: str, most_bytes: float = math.inf) -> NDArray[Any]:
    """A member, once its header is known to ask for no more memory than the archive says that it holds."""
    member = archive.getinfo(f"{name}.npy")
    with archive.open(member) as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if not stream.tell() + math.prod(shape) * dtype.itemsize == member.file_size <= most_bytes:
            raise ValueError(name)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _read_policy(file: IO[bytes], name: str) -> Contents:
    foreign = InputError(f"{name}: is not an asr policy file. Make one with `asr price --save-policy FILE.npz`.")
    if file.read(2) != b"PK":
        raise foreign
    with zipfile.ZipFile(file) as archive:
        if "format.npy" not in archive.namelist() or str(_read_array(archive, "format", _MOST_METADATA)) != FORMAT:
            raise foreign
        version = int(_read_array(archive, "format_version", _MOST_METADATA))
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
        metadata = json.loads(str(_read_array(archive, "metadata", _MOST_METADATA)))
        dates, sessions = (tuple(map(date.fromisoformat, metadata.get(key, ()))) for key in ("dates", "sessions"))
        scenario = load_document(metadata["scenario"], name, dates, sessions)
        days = tuple(
            DayTables(**{field.name: _read_array(archive, _member(day, field.name)) for field in fields(DayTables)})
            for day in range(scenario.days)
        )
    price = Price(**metadata["price"] | {"warnings": tuple(map(str, metadata["price"]["warnings"]))})
    if version == 1 and scenario.terms.contract.excluded_dates:
        price = replace(price, warnings=(*price.warnings, _STALE_EXCLUSIONS))
    resolution = Resolution(**metadata["resolution"])
    numbers = [price.price, price.price_per_share, price.price_bp, price.first_order, *vars(resolution).values()]
    if version < 1 or not all(map(math.isfinite, numbers)):
        raise ValueError("metadata")
    for day, tables in enumerate(days):
        if not _is_sound(tables, scenario.problem, day):
            raise ValueError(day)
    return Contents(scenario, price, Strategy(scenario.problem, resolution, days))


def _is_sound(tables: DayTables, problem: Problem, day: int) -> bool:
    axes = (tables.averages, tables.held, tables.spreads, tables.targets)
    shape = (tables.averages.size or 1, tables.held.size, tables.spreads.size)
    delivering = {shape[1], 1 if problem.penalty.forbidden else shape[1]} if problem.may_deliver(day) else {0}
    return (
        all(axis.ndim == 1 and axis.dtype == float and np.isfinite(axis).all() for axis in axes)
        and all((np.diff(axis) > 0).all() for axis in axes)
        and bool(tables.averages.size) == problem.needs_average
        and tables.choice.shape == shape
        and tables.choice.dtype in (np.uint8, np.uint16)
        and int(tables.choice.max()) < tables.targets.size
        and tables.gain.shape in {(shape[0], rows, shape[2]) for rows in delivering}
        and tables.gain.dtype == np.float16
        and bool(np.isfinite(tables.gain).all())
    )
