"""What to install when a Python package is missing."""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path

NOT_PACKAGED = ("flopy",)  # by Debian or OSGeo4W


def missing(names: Iterable[str]) -> list[str]:
    """Those of these packages that are not installed. Nothing is imported to find out."""
    return [name for name in names if not _is_installed(name)]


def _is_installed(name: str) -> bool:
    try:
        return importlib.util.find_spec(name) is not None
    except (ImportError, ValueError):
        return False


def advice(names: list[str], platform: str | None = None) -> str:
    """A message that says how to install these packages on this platform."""
    platform = platform or _platform()
    with_pip = "-m pip install --user " + " ".join(names)
    packaged = not set(names) & set(NOT_PACKAGED)
    system_names = " ".join(f"python3-{name}" for name in names)
    if platform == "windows":
        how = f"Open the OSGeo4W Shell from the Start menu and run: python {with_pip}"
    elif platform == "macos":
        how = f"In Terminal, run QGIS's own Python: {_bundled_python()} {with_pip}"
    elif platform == "conda":
        how = "In QGIS's conda environment, run: conda install -c conda-forge " + " ".join(names)
    elif platform == "flatpak":
        how = f"In a terminal, run: flatpak run --command=python3 org.qgis.qgis {with_pip}"
    elif platform == "debian" and packaged:
        how = f"In a terminal, run: sudo apt install {system_names}"
    elif platform == "debian":
        how = f"In a terminal, run: /usr/bin/python3 {with_pip} --break-system-packages --no-deps"
    else:
        how = f"Use your system's package manager, or run: python3 {with_pip}"
    noun = "packages" if len(names) > 1 else "package"
    return (
        f"This needs the Python {noun} {', '.join(names)}, which QGIS cannot find.\n{how}\nThen restart QGIS."
    )


def _platform() -> str:
    if (Path(sys.prefix) / "conda-meta").is_dir():
        return "conda"
    if sys.platform in ("win32", "darwin"):
        return "windows" if sys.platform == "win32" else "macos"
    if Path("/.flatpak-info").exists():
        return "flatpak"
    return "debian" if Path("/etc/debian_version").exists() else "linux"


def _bundled_python() -> str:
    """On macOS `sys.executable` is QGIS itself, and its Python lies beside it."""
    folder = Path(sys.executable).parent
    found = [path for path in (folder / "bin" / "python3", folder / "python") if path.exists()]
    return f'"{found[0]}"' if found else "python3"
