import pytest

from symcensor.files.data import read_data


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and return the data that it gives."""

    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, **options)

    return read


@pytest.fixture
def units(read):
    """Return a file's data as a sorted list with one word for each unit, like ``25+``, ``<5``, ``2..5`` or ``4@1``."""

    def word(lower, upper, entry):
        closed = f"{lower:.10g}" if lower == upper else f"{lower:g}..{upper:g}"
        time = f"{lower:.10g}+" if upper == float("inf") else f"<{upper:g}" if lower == -float("inf") else closed
        return time + (f"@{entry:g}" if entry > -float("inf") else "")

    def units(content, **options):
        data = read(content, **options)
        rows = zip(data.lower, data.upper, data.entry, data.count, strict=True)
        return sorted(word(*row) for *row, count in rows for _ in range(int(count)))

    return units
