"""Name the cause of a failure. Nothing here can change a verdict."""

from .root_cause import Diagnosis, diagnose

__all__ = ["Diagnosis", "diagnose"]
