"""What every study's report takes from the run."""

from __future__ import annotations

from typing import Any

from ..run import Run


def report_context(run: Run) -> dict[str, Any]:
    return {"basemap": run.basemap(), "inputs": run.describe_inputs(), "notes": run.warnings}
