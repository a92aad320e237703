"""Opening input files: the one place that reads their bytes."""

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from netsim.errors import Fault, InputError, nearest_name

PathLike = str | os.PathLike[str]
Sources = dict[str, str]
"""The SHA-256 of each file read, by its path as given. Readers add to it."""


def refusal(message: str, file: PathLike, where: str = "") -> InputError:
    """The error for a file with one fault, after which it cannot be read any further."""
    return InputError(Fault(message, os.fspath(file), where))


def read_bytes(path: PathLike, max_bytes: int, sources: Sources | None = None) -> bytes:
    """Read a file of at most `max_bytes`, and add its hash to `sources`."""
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise refusal("is a folder; name a file in it", path)
        data = b""
        if status.st_size <= max_bytes:
            with Path(path).open("rb") as file:
                # A pipe has no size, so it is read up to the limit.
                data = file.read((status.st_size or max_bytes) + 1)
    except FileNotFoundError:
        raise refusal(_not_found(Path(path)), path) from None
    except (OSError, ValueError) as error:
        raise refusal(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from None
    if max(status.st_size, len(data)) > max_bytes:
        raise refusal(f"is larger than the limit of {max_bytes / 1e6:g} MB; split or shorten it", path)
    if sources is not None:
        sources[os.fspath(path)] = hashlib.sha256(data).hexdigest()
    return data


def open_bytes(path: Path, max_bytes: int, fix: str) -> BinaryIO:
    """Open a file that is too large to hold, and is read in parts. `fix` says how to make it smaller."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise refusal("is a folder or a pipe; name a file", path)
        if status.st_size > max_bytes:
            raise refusal(f"is larger than the limit of {max_bytes / 1e6:,g} MB; {fix}", path)
        return path.open("rb")
    except FileNotFoundError:
        raise refusal(_not_found(path), path) from None
    except (OSError, ValueError) as error:
        raise refusal(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from None


def _not_found(path: Path) -> str:
    with suppress(OSError):
        if nearest := nearest_name(path.name, (p.name for p in path.parent.iterdir())):
            return f"no such file; did you mean {nearest!r}?"
    return "no such file; check the path"
