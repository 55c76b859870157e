"""What the paper leaves to future work: other geometries, attenuation maps and three dimensions."""

from .study import Section

SECTION = Section("Beyond the paper")
