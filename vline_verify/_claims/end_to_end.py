"""From a phantom's exact data to an image, in layouts other than the paper's."""

from .study import Section

SECTION = Section("Phantom tests in other layouts")
