"""How to read a data file. Each option is a key of ``[data]`` and a command-line flag of the same name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from symcensor.errors import InputError, suggest


def _option(explanation: str) -> Any:
    return field(default=None, metadata={"help": explanation})


@dataclass(frozen=True)
class ReadOptions:
    """What a data file leaves open. A column is given by its header, or by its number from 1."""

    time: str | None = _option("Column of times.")
    status: str | None = _option("Column that tells failures from censored units, or 'none'.")
    failure: str | None = _option("Status code of a failure, such as 1 or 0; several are separated by commas.")
    censoring: str | None = _option("What the other status codes mean: 'right' (survivors) or 'left'.")
    survivors: str | None = _option("Column of survivors' times, beside a column of failure times.")
    lower: str | None = _option("Column of the intervals' lower ends.")
    upper: str | None = _option("Column of the intervals' upper ends.")
    count: str | None = _option("Column of how many units share a row, or 'none'.")
    entry: str | None = _option("Column of the ages at which units came under observation, or 'none'.")
    sheet: str | None = _option("Sheet of a workbook, by name or by number from 1.")
    skip: str | None = _option("Number of lines to pass over at the top of the file.")
    delimiter: str | None = _option(
        "What separates columns: a character, 'tab', 'space', or 'list' for a list of times."
    )
    decimal: str | None = _option("Decimal mark: '.' or ','.")
    encoding: str | None = _option("Text encoding, such as cp1252 or shift_jis.")

    def __post_init__(self) -> None:
        for key, value in self.given.items():
            # TOML and Python give codes and column numbers as numbers, truth values and lists.
            items = value if isinstance(value, list | tuple) and key == "failure" else [value]
            if not items or not all(isinstance(item, str | int | float) and item != "" for item in items):
                raise InputError(f"{spelled(key)} must be a word or a number, not {value!r}")
            self.__dict__[key] = ",".join(map(str, items))
        for key, choices in (("decimal", (".", ",")), ("censoring", ("right", "left"))):
            if getattr(self, key) not in (None, *choices):
                raise InputError(f"{spelled(key)} must be '{choices[0]}' or '{choices[1]}', not '{getattr(self, key)}'")
        if self.skip is not None and not (self.skip.isdecimal() and len(self.skip) < 9):
            raise InputError(f"{spelled('skip')} must be a number of lines, not '{self.skip}'")

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "ReadOptions":
        """Return the options of a table, or refuse an unknown key."""
        for key in options:
            if key not in OPTION_NAMES:
                raise InputError(f"there is no reading option '{key}'{suggest(key, OPTION_NAMES)}")
        return cls(**options)

    @property
    def given(self) -> dict[str, Any]:
        """The options that were set."""
        return {key: value for key, value in vars(self).items() if value is not None}


OPTION_NAMES = tuple(item.name for item in fields(ReadOptions))


def spelled(key: str, value: str | None = None) -> str:
    """Return an option as a message names it: as a flag and as a key."""
    if value is None:
        return f"--{key} ({key} in [data])"
    flag = value if value.replace(".", "").isalnum() else f"'{value}'"
    return f"--{key} {flag} ({key} = {value if value.isdecimal() else chr(34) + value + chr(34)} in [data])"
