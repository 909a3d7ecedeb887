"""What is cleared: cases, their rules, and the files that they come from."""

from cases.case import Case
from cases.errors import Fault, InputError
from cases.loading import load, save, year

__all__ = ["Case", "Fault", "InputError", "load", "save", "year"]
