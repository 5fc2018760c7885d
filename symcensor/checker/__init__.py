"""Prove, refute and repair the formulas and numbers that a paper prints."""

from symcensor.checker.driver import Checked, check, check_files
from symcensor.checker.layout import audit
from symcensor.checker.results import Result

__all__ = ["Checked", "Result", "audit", "check", "check_files"]
