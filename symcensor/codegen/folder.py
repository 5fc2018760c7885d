"""Write generated files, replacing only those that symcensor wrote and nobody has changed since."""

import os
import re
import tempfile
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from symcensor.errors import InputError

_MARK = "Written by symcensor generate. Once edited, this file is not overwritten. Checksum"
_JSON_MARK = '{"symcensor":'


def _checksum(name: str, body: str) -> int:
    # With the name in it, a copy that the user keeps under another name is the user's. Stan reads it as an int.
    return zlib.crc32(f"{name}\n{body}".encode()) % 10**9


def signed(name: str, body: str, comment: str) -> str:
    """Return a file's text under a first line by which symcensor knows it again."""
    if name.endswith(".json"):
        body = body.removeprefix("{\n")
        return f"{_JSON_MARK} {_checksum(name, body)},\n{body}"
    if name.endswith(".m"):  # help shows a file's first comment, so the mark goes last
        return f"{body}\n{comment} {_MARK} {_checksum(name, body)}.\n"
    return f"{comment} {_MARK} {_checksum(name, body)}.\n{body}"


def _is_ours(out: Path, name: str) -> bool:
    path = out / name
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_text(encoding="utf-8", errors="replace")
    mark = re.search(rf"(?:^|\n)(?:\S+ {re.escape(_MARK)}|{re.escape(_JSON_MARK)}) (\d+)[.,]\n", content)
    return mark is not None and int(mark[1]) == _checksum(name, content.replace(mark[0], "", 1))


def write(files: Mapping[str, str], out: Path, suffixes: Collection[str]) -> None:
    """Put the files into ``out``, all or none, and remove those of an earlier run that are no longer wanted."""
    made: list[Path] = []
    try:
        for name in files:
            if os.path.lexists(out / name) and not _is_ours(out, name):
                raise InputError(
                    f"{out / name} was not written by symcensor, or has been edited, so nothing was written; "
                    "move it away or choose another folder"
                )
        for folder in sorted({(out / name).parent for name in files}):
            for missing in reversed([path for path in (folder, *folder.parents) if not path.is_dir()]):
                missing.mkdir()
                made.append(missing)
        with tempfile.TemporaryDirectory(dir=out, prefix=".symcensor-") as staging:
            for number, content in enumerate(files.values()):
                Path(staging, str(number)).write_text(content, encoding="utf-8", newline="\n")
            for number, name in enumerate(files):
                Path(staging, str(number)).replace(out / name)
        # A function left from another model would still run, and give that model's numbers.
        for path in (*out.glob("*"), *out.glob("private/*")):
            name = path.relative_to(out).as_posix()
            if path.suffix in suffixes and name not in files and os.access(path, os.R_OK) and _is_ours(out, name):
                path.unlink()
    except OSError as error:
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to {out}: {reason}") from None
