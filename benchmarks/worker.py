"""Run the algorithms in steps.json in a fresh QGIS, and leave the time that they took in timing.json."""

from __future__ import annotations

import json
import os
import sys
import time
from pathlib import Path
from typing import Any


def count_particle_steps(figures: dict[str, float]) -> None:
    """A particle step is one particle's move with the water, and its dispersive jump."""
    from ..engines.transport.random_walk.jumps import Jumps

    jump, figures["particle_steps"] = Jumps.jump, 0

    def counted(self: Jumps, walkers: Any, *rest: Any) -> None:
        figures["particle_steps"] += len(walkers)
        jump(self, walkers, *rest)

    Jumps.jump = counted  # type: ignore[assignment]


def main() -> None:
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    import processing
    from processing.core.Processing import Processing

    from ..processing_provider.provider import Provider

    Processing.initialize()
    provider = Provider()
    application.processingRegistry().addProvider(provider)

    steps = json.loads(Path("steps.json").read_text(encoding="utf-8"))

    def run(counts: dict[str, float]) -> dict[str, float]:
        wall, cpu = time.perf_counter(), time.process_time()
        for algorithm, parameters in steps:
            if parameters.get("METHOD") == "random walk":
                count_particle_steps(counts)
            processing.run(f"aquiscreen:{algorithm}", parameters)
        return {**counts, "wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}

    figures = run({})
    if "--again" in sys.argv:
        figures["again"] = run({})["wall"]
    Path("timing.json").write_text(json.dumps(figures), encoding="utf-8")
    os._exit(0)  # Qt's teardown can crash


if __name__ == "__main__":
    main()
