"""The output does not depend on the order in which Python walks a set."""

import os
import subprocess
import sys

PROBLEM = """
[model]
family = "exponential"

[scheme]
kind = "hybrid"
truncation = 0.5

[[claim]]
quantity = "target.sf"
target = { kind = "order", s = 1 }
formula = "exp(-theta*y*(N + n*t/T))"
"""


def test_json_is_the_same_under_any_hash_seed(tmp_path):
    (path := tmp_path / "problem.toml").write_text(PROBLEM)
    command = [sys.executable, "-m", "symcensor", "check", str(path), "--json"]
    runs = (subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True) for seed in "13")
    first, second = (run.stdout for run in runs)
    assert first == second and b'"refuted": 1' in first
