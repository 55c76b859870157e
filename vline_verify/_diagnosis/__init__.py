"""Why an operation failed: locate the error, measure it, and only then name it. Nothing here decides a verdict."""

from .diagnosis import Diagnosis, Witness
from .pipeline import diagnose, probes

__all__ = ["Diagnosis", "Witness", "diagnose", "probes"]
