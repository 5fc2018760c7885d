"""The time of ``symcensor --help``, beside that of Python doing nothing and importing SymPy.

Run as ``python benchmarks/startup.py [--repeats N]``.
"""

import argparse
import subprocess
import sys
from functools import partial

from measure import header, row, warm

COMMANDS = {
    "python": ["-c", "pass"],
    "symcensor --help": ["-m", "symcensor", "--help"],
    "import sympy": ["-c", "import sympy"],
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=15)
    repeats, bare = parser.parse_args().repeats, None
    header("command", "seconds", "times Python's own")
    for name, arguments in COMMANDS.items():
        seconds, _ = warm(partial(subprocess.check_output, [sys.executable, *arguments]), repeats)
        bare = bare or seconds
        row(name, f"{seconds:.3f}", f"{seconds / bare:.1f}")


if __name__ == "__main__":
    main()
