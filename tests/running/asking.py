"""Small requests, with no judge behind them."""

import itertools

import numpy as np

from vline_verify._running.calls import Request
from vline_verify._running.candidate import Candidate
from vline_verify._running.runner import Runner

ID = "0123456789abcdef"
S = np.array([0.1, 0.2, 0.3])
_numbers = itertools.count(1)


def request(operation, *arguments, shape=None):
    number = next(_numbers)
    return Request(f"c{number}", 1000.0 + number, operation, arguments, shape)


def kernel(s=S):
    return request("kernel", 2, s, s + 0.5, 1.0, 0.25, shape=s.shape)


def one(runner, asked):
    return runner.ask([asked])[asked]


def answer_of(source, **options):
    """To one call of `kernel`."""
    return one(Runner(Candidate.of(source, **options), ID, 60), kernel())
