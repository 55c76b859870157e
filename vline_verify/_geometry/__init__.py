"""Layouts as plain data. Production, the oracles and the judge all read these, and share nothing else."""
