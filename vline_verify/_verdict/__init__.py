"""The verdict code: the calls of each operation, the checks on their answers, and the judge that applies them.

It returns measurements and imports nothing of `_diagnosis`. Start at `judge.py`.
"""
