"""Write a file whole, or not at all."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import AquiscreenError


@contextmanager
def replace_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` if the block ends well, and is removed if not."""
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise AquiscreenError(
            f"'{target}' could not be written ({error.strerror or error}). Choose a folder that you can "
            "write to and that has room, and close the file if a program has it open."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
