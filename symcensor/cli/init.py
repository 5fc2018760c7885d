"""``symcensor init``: a problem file to start from."""

import os
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(help="The problem file to write.")] = Path("problem.toml"),
    family: Annotated[str, typer.Option(help="The lifetime model's family.")] = "weibull",
    data: Annotated[Path | None, typer.Option(help="A data file to use in place of example times.")] = None,
) -> None:
    """Write a commented problem file to start from. An existing file is never overwritten."""
    from symcensor.errors import InputError
    from symcensor.files.data import read_data
    from symcensor.files.starter import starter

    if data is not None and not os.path.isfile(data):
        raise InputError(f"there is no data file {data}")
    text = starter(family, None if data is None else _relative(data, file.parent))
    try:
        with file.open("x", encoding="utf-8") as output:
            output.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists, and init never overwrites; give another name") from None
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None
    typer.echo(f"Wrote {file}.")
    try:
        if data is not None:
            typer.echo(f"{data} holds {read_data(data).describe()}.")
    except InputError as error:
        # The cure is often a key in the new file, so the file stays.
        raise InputError(f"before {file} can run, settle this: {error}") from None
    typer.echo(f"Next: symcensor fit {file}, or symcensor predict {file}")


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
