"""Put plots and tables into docs/verification.md."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

DOCS = Path(__file__).resolve().parents[2] / "docs"
EXACT = {"color": "#1d2731", "linewidth": 1.0}
DOTS = {"linestyle": "", "marker": "o", "markersize": 3}


def save(figure: Any, name: str) -> None:
    """As a small PNG, with a legend on each panel that has labelled lines."""
    for axes in figure.axes:
        axes.title.set_fontsize(9)
        if axes.get_legend_handles_labels()[0] and not axes.get_legend():
            axes.legend(fontsize=7, frameon=False)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=125)
    picture = Image.open(content).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    picture.save(DOCS / "images" / f"verification-{name}.png", optimize=True)


def table(name: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Replace what stands between the page's marks for this name, and print it."""
    lines = [headings, ["---"] + ["--:"] * (len(headings) - 1), *rows]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    text = re.sub(r"(?<= )-(?=\d)", "−", text)
    page = DOCS / "verification.md"
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    content, count = marked.subn(lambda marks: f"{marks[1]}{text}\n{marks[2]}", page.read_text("utf-8"))
    if count != 1:
        raise LookupError(f"{page} must have one mark for the table '{name}'.")
    page.write_text(content, "utf-8")
    print(f"{name}\n{text}\n", flush=True)
