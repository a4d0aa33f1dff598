"""The export from end to end."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ...errors import AquiscreenError
from ...model import Model
from ...progress import Progress, portion, silent
from ...transport.protocol import TransportOptions
from . import notes
from .case import plan_case
from .folder import check_destination, move_into, write_manifest
from .observations import receptor_cells, write_table
from .packages import boundary_packages
from .simulation import build_simulation, import_flopy

DEFAULT_TRANSPORT = TransportOptions()


def export_modflow(
    model: Model,
    times: Sequence[float],
    folder: str | os.PathLike[str],
    *,
    steady: bool = False,
    transport: TransportOptions | None = DEFAULT_TRANSPORT,
    start_date: date | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Write the run that `simulate` would make as a MODFLOW 6 simulation, and say what differs.

    With no `times` it is the steady flow alone, and with `transport=None` flow alone. The folder is made if
    need be. It gets the whole export or nothing, and only an earlier export's unedited files are replaced.
    """
    destination = Path(folder).resolve()
    nearest = next(path for path in (destination, *destination.parents) if path.is_dir())
    try:
        with tempfile.TemporaryDirectory(prefix=".aquiscreen-", dir=nearest) as spare:
            staged = Path(spare, "new")
            staged.mkdir()
            found = write_export(
                model,
                times,
                staged,
                steady=steady,
                transport=transport,
                start_date=start_date,
                progress=progress,
            )
            found += check_destination(staged, destination)
            move_into(staged, destination, Path(spare))
    except OSError as error:
        raise AquiscreenError(
            f"'{destination}' could not be written ({error.strerror or error}). Check that the disk has room "
            "and that the folder is not read-only. No file was changed."
        ) from error
    return found


def write_export(
    model: Model,
    times: Sequence[float],
    folder: Path,
    *,
    steady: bool,
    transport: TransportOptions | None,
    start_date: date | None,
    progress: Progress,
) -> list[str]:
    """`export_modflow` straight into an empty folder, for a caller that does its own staging."""
    mf6 = import_flopy()
    case = plan_case(model, times, steady, transport, start_date, portion(progress, 0, 0.5))
    packages = boundary_packages(case.model, case.periods, portion(progress, 0.5, 0.6))
    observed = receptor_cells(case.model)
    try:
        simulation = build_simulation(folder, case, packages, observed, portion(progress, 0.6, 0.7))
        files = [simulation.name_file, *simulation.sim_package_list]
        for each in map(simulation.get_model, simulation.model_names):
            files += [each.name_file, *each.packagelist]
        for index, file in enumerate(files):
            progress(0.7 + 0.3 * index / len(files))
            file.write()
    except mf6.mfbase.MFDataException as error:
        if isinstance(error.__context__, OSError):  # FloPy wraps a full disk
            raise error.__context__ from None
        raise
    if observed:
        write_table(folder, observed)
    if model.grid.crs and model.grid.scale == 1:
        (folder / "grid.prj").write_text(model.grid.crs, encoding="utf-8")
    found = notes.differences(case, packages)
    (folder / notes.FILE).write_text(notes.read_me(case, packages, found), encoding="utf-8")
    write_manifest(folder)
    return found
