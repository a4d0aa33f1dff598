"""The figures as Markdown tables, and their places in docs/performance.md."""

from __future__ import annotations

import os
import platform
import re
import subprocess
from collections.abc import Iterator, Mapping
from datetime import date
from importlib.metadata import version
from pathlib import Path

from .runs import Figures
from .workloads import WORKLOADS, Workload

Measured = Mapping[str, Figures]
COSTS = ("Wall (s)", "CPU (s)", "Peak memory (MB)")


def tables(ours: Measured, modflow: Measured) -> dict[str, str]:
    """The tables that have any rows, by name."""
    made = {
        "modflow": [
            ["Workload", "Program", *COSTS, "Error", "Times faster", "Second run"],
            *_beside_modflow(ours, modflow),
        ],
        "others": [
            ["Workload", *COSTS, "Error", "In finite-volume runs", "Particle steps/s"],
            *_others(ours),
        ],
        "growth": [["Workload", "Cells", *COSTS, "Wall per cell (µs)"], *_growth(ours)],
    }
    return {name: _markdown(rows) for name, rows in made.items() if len(rows) > 1}


def machine(program: str | None, repeats: int) -> str:
    from qgis.core import Qgis

    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    software = [f"QGIS {Qgis.version().split('-')[0]}", f"Python {platform.python_version()}"]
    software += [f"{name} {version(name)}" for name in ("numpy", "scipy")]
    if program:
        said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False).stdout
        software.append(f"MODFLOW {said.split(':', 1)[-1].split()[0]}")
    return (
        f"Measured on {date.today()}: {len(os.sched_getaffinity(0))} cores of "
        f"{models[0] if models else platform.machine()}, {memory:.0f} GB of memory.\n{', '.join(software)}."
        + f" Each figure is the median of {repeats} runs."
        * (repeats > 1)
    )


def rewrite(page: str, sections: Mapping[str, str]) -> str:
    """The page with each section's text between its markers, <!-- name --> and <!-- /name -->."""
    for name, text in sections.items():
        before, opening, rest = page.partition(f"<!-- {name} -->")
        _, closing, after = rest.partition(f"<!-- /{name} -->")
        if not closing:
            raise ValueError(f"The page has no markers for '{name}'.")
        page = f"{before}{opening}\n\n{text}\n\n{closing}{after}"
    return page


def _beside_modflow(ours: Measured, modflow: Measured) -> Iterator[list[str]]:
    for name, workload, figures in _rows_of("modflow", ours):
        theirs = modflow.get(name)
        ratio = f"**{theirs.wall / figures.wall:.1f}**" if theirs else ""
        again = f"{figures.again:.2f} s" if figures.again else ""
        if theirs and figures.again:
            again += f", **{theirs.wall / figures.again:.1f}**"
        yield [
            f"{workload.title} (`{name}`)",
            "Aquiscreen",
            *_costs(figures),
            _error(workload, figures),
            ratio,
            again,
        ]
        if theirs:
            yield ["", "MODFLOW 6", *_costs(theirs), _error(workload, theirs), "", ""]


def _others(ours: Measured) -> Iterator[list[str]]:
    for name, workload, figures in _rows_of("others", ours):
        ratio = f"{figures.wall / ours[workload.over].wall:.1f}" if workload.over in ours else ""
        pace = f"{round(figures.particle_steps / figures.wall, -3):,.0f}" if figures.particle_steps else ""
        yield [f"{workload.title} (`{name}`)", *_costs(figures), _error(workload, figures), ratio, pace]


def _growth(ours: Measured) -> Iterator[list[str]]:
    for _, workload, figures in _rows_of("growth", ours):
        yield [
            workload.title,
            f"{workload.cells:,}",
            *_costs(figures),
            f"{figures.wall / workload.cells * 1e6:.1f}",
        ]


def _rows_of(table: str, ours: Measured) -> list[tuple[str, Workload, Figures]]:
    return [
        (name, each, ours[name]) for name, each in WORKLOADS.items() if each.table == table and name in ours
    ]


def _costs(figures: Figures) -> list[str]:
    return [f"{figures.wall:.2f}", f"{figures.cpu:.2f}", f"{figures.memory:,.0f}"]


def _error(workload: Workload, figures: Figures) -> str:
    finer = "" if figures.finer_error is None else f" ({figures.finer_error:.2g})"
    return "" if figures.error is None else f"{figures.error:.2g} {workload.head_unit or 'L1'}{finer}"


def _markdown(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
