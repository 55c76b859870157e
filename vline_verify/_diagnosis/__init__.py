"""Why an operation failed: measure, name, peel one cause off, and look again. Nothing here decides a verdict."""

from .inquiry import Diagnosis
from .pictures import Picture
from .report import diagnose

__all__ = ["Diagnosis", "Picture", "diagnose"]
