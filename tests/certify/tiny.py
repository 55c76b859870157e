"""Layouts with few data, which are judged quickly, and candidates that compute them."""

import json
from functools import cache

import numpy as np

from tests.running.local import Local
from vline_verify import layouts
from vline_verify._base.records import to_json
from vline_verify._certify import certificate
from vline_verify._certify.assessment import Assessment
from vline_verify._certify.challenge import Challenge
from vline_verify._running.candidate import Candidate
from vline_verify._running.runner import Respondent

VIEWS = 2 * np.pi * np.arange(7) / 7
BINS = np.linspace(-0.8, 0.8, 12)


def box(size, dimension=2):
    return layouts.grid((size,) * dimension, 2 / size)


def rays(size, views=VIEWS, bins=BINS, **keys):
    return layouts.parallel_beam(box(size), views, bins, **{"attenuation": "none"} | keys)


def events(size, count=64, dimension=2, distance=1.6, **keys):
    """V-lines or cones from all sides."""
    random = np.random.default_rng(0)
    outward = random.normal(size=(count, dimension))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    return {
        "points": box(size, dimension),
        "vertex": distance * outward,
        "axis": random.uniform(-0.3, 0.3, (count, dimension)) - outward,
        "angle": random.uniform(0.1, 0.6, count),
        "attenuation": "none",
    } | keys


def computing(computed, declared=None):
    """A candidate that computes one layout, and may declare another."""
    built = cache(lambda size: layouts.Layout(**computed(size)))
    return {"layout": declared or computed, "project": lambda image, mu, size: built(size).project(image, mu)}


def with_transpose(layout):
    built = cache(lambda size: layouts.Layout(**layout(size)))
    return computing(layout) | {"backproject": lambda data, mu, size: built(size).backproject(data, mu)}


class Table(Respondent):
    """Looks its answers up by their calls."""

    def __init__(self, answers, offered):
        super().__init__("")
        self.answers, self.offered, self.asked = answers, offered, []

    def ask(self, cases):
        self.asked += cases
        return {case: self.answers[case] for case in cases if case in self.answers}


def assess(functions, seed=0, size=None, **options):
    return Assessment(Challenge.new(seed, size=size), Local(functions), **options)


def issued(assessment):
    """The certificate, which must be valid JSON."""
    found = certificate.issue(Candidate("tiny", "answers"), assessment).certificate
    return json.loads(to_json(found))


def failed_checks(found):
    checks = (check for result in found["operations"].values() for check in result.get("checks", ()))
    return {check["id"] for check in checks if check["status"] == "fail"}
