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

from . import tables
from .runs import Failed, Figures, median, run_aquiscreen, run_modflow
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
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="report the median of N runs")
    options = parser.parse_args(arguments)
    if options.repeat < 1:
        parser.error("--repeat takes 1 or more")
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
            try:
                pairs = [
                    _run(name, (options.keep or Path(scratch)).resolve() / name, program)
                    for _ in range(options.repeat)
                ]
            except Failed as failure:
                print(f"failed\n{failure}", file=sys.stderr)
                finished = False
                continue
            for measured, runs in zip((ours, theirs), zip(*pairs)):
                measured[name] = median(runs)

    sections = {"machine": tables.machine(program, options.repeat), **tables.tables(ours, theirs)}
    print("\n\n".join(sections.values()))
    if options.write and finished:
        PAGE.write_text(tables.rewrite(PAGE.read_text(encoding="utf-8"), sections), encoding="utf-8")
    return 0 if finished else 1


def _run(name: str, folder: Path, program: str | None) -> list[Figures]:
    """Aquiscreen and then MODFLOW, so that a machine whose speed drifts slows both."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    job, beside = WORKLOADS[name].prepare(folder), WORKLOADS[name].table == "modflow"
    runs = {"Aquiscreen": partial(run_aquiscreen, job, folder, again=beside)}
    if program and beside:
        runs["MODFLOW 6"] = partial(run_modflow, os.path.abspath(program), job, folder)
    measured = []
    for title, run in runs.items():
        print(f"{name} in {title}: ", end="", file=sys.stderr, flush=True)
        measured.append(run())
        print(f"{measured[-1].wall:.2f} s", file=sys.stderr)
    return measured


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
