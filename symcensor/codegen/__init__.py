"""Write a problem's functions as code that needs neither symcensor nor SymPy."""

from symcensor.codegen.driver import LANGUAGES, Generated, generate, sources

__all__ = ["LANGUAGES", "Generated", "generate", "sources"]
