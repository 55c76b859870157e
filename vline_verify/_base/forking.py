"""A forked child has only the thread that forked, so it must not inherit a lock that another one holds."""

import os
from typing import Any


def hold_during_fork(lock: Any) -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
