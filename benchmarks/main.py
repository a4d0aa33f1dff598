"""Time Aquiscreen's algorithms, beside the MODFLOW 6 program that the MF6 environment variable names."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from fnmatch import filter as matching
from functools import partial
from pathlib import Path
from typing import Callable

from . import tables
from .runs import Failed, Figures, run_aquiscreen, run_modflow
from .workloads import WORKLOADS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "performance.md"


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"names or patterns (default: all) among {', '.join(WORKLOADS)}"
    )
    parser.add_argument("--write", action="store_true", help="put the tables into docs/performance.md")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep inputs and results in this new folder"
    )
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if not matching(WORKLOADS, name)]:
        parser.error(f"no workload matches {', '.join(unknown)}; choose among {', '.join(WORKLOADS)}")
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists already")
    program = os.environ.get("MF6") or None
    if program and not (program := shutil.which(program)):
        parser.error(f"MF6 is '{os.environ['MF6']}', which is not a program")
    if options.write and (options.names or not program):
        parser.error("--write takes every workload and MF6, so that the page comes from one run")
    chosen = {name for pattern in options.names or ["*"] for name in matching(WORKLOADS, pattern)}
    chosen |= {WORKLOADS[name].over for name in chosen}

    ours: dict[str, Figures] = {}
    theirs: dict[str, Figures] = {}
    finished = True
    with tempfile.TemporaryDirectory() as scratch:
        for name in (name for name in WORKLOADS if name in chosen):
            folder = (options.keep or Path(scratch)).resolve() / name
            folder.mkdir(parents=True)
            job = WORKLOADS[name].prepare(folder)
            beside = WORKLOADS[name].table == "modflow"
            finished &= _record(ours, name, "Aquiscreen", partial(run_aquiscreen, job, folder, again=beside))
            if program and name in ours and beside:
                run = partial(run_modflow, os.path.abspath(program), job, folder)
                finished &= _record(theirs, name, "MODFLOW 6", run)

    sections = {"machine": tables.machine(program), **tables.tables(ours, theirs)}
    print("\n\n".join(sections.values()))
    if options.write and finished:
        PAGE.write_text(tables.rewrite(PAGE.read_text(encoding="utf-8"), sections), encoding="utf-8")
    return 0 if finished else 1


def _record(measured: dict[str, Figures], name: str, program: str, run: Callable[[], Figures]) -> bool:
    print(f"{name} in {program}: ", end="", file=sys.stderr, flush=True)
    try:
        measured[name] = run()
    except Failed as failure:
        print(f"failed\n{failure}", file=sys.stderr)
        return False
    print(f"{measured[name].wall:.2f} s", file=sys.stderr)
    return True


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
