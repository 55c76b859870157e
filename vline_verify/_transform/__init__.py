"""The production implementation, in binary64."""
