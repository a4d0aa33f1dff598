"""Names that MODFLOW and every file system take."""

from __future__ import annotations

import re
import unicodedata

HELD = "held"  # the package of all fixed concentrations
LENGTH = 16  # of a package's name
# MODFLOW's own packages, and what Windows will not have as a file's name.
RESERVED = (
    *("dis", "ic", "npf", "sto", "oc", "hfb", "obs", "adv", "dsp", "mst", "ssm", "fmi", "buy", "vsc", "mvr"),
    *("gnc", "csub", "mvt", "flow", "transport", "recharge", "receptors", HELD, "con", "prn", "aux", "nul"),
    *(f"{port}{digit}" for port in ("com", "lpt") for digit in range(10)),
)


class Names:
    """Hands out lower-case ASCII names that start with a letter, never the same one twice."""

    def __init__(self) -> None:
        self._taken = set(RESERVED)
        self._counts: dict[str, int] = {}

    def new(self, text: str, fallback: str, suffix: str = "") -> str:
        plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        stem = re.sub("[^a-z0-9]+", "_", plain.lower()).strip("_")
        if not stem[:1].isalpha():
            stem = f"{fallback}_{stem}".strip("_")
        name = first = stem[: LENGTH - len(suffix)].rstrip("_") + suffix
        while name in self._taken:
            self._counts[first] = self._counts.get(first, 1) + 1
            ending = f"{suffix}_{self._counts[first]}"
            name = stem[: LENGTH - len(ending)].rstrip("_") + ending
        self._taken.add(name)
        return name
