"""Regression pins: all that the checks measure on made-up answers with fixed errors.

They notice any change of a limit, a phantom or a fit, and do not show that the original is right. After a change that is
meant, run `python -m tests.verdict.pins` and read the difference.
"""

import json
import math
from functools import partial
from pathlib import Path

import numpy as np

from vline_verify._verdict.check import DOUBLE, Answers
from vline_verify._verdict.projection.sharp import SharpCase

from .answers import crude, plan, ripple
from .scenes import LAYOUTS, plan_in

FOLDER = Path(__file__).with_name("pinned")
# These hold to rounding, which differs between machines.
_LAWS = ("scaling", "additivity", "units", "purity", "dot", "echo")


def _spoilt(answer, case, noise):
    """With a gain, noise that falls as the grid is refined, and a smear."""
    smear = np.roll(answer, 1, axis=-1) - answer
    rough = ripple(*answer.shape) * (answer + 0.1 * np.abs(answer).max())
    return (1 + 0.2 / case.half_width) * answer + noise * (8 * rough / case.half_width + smear)


def _of_projector(case, noise):
    return _spoilt(crude(case), case, 0.5 if isinstance(case, SharpCase) else noise)


def _of_solver(case):
    return _spoilt(case.as_image(case.expected), case, 0.1)


def _figures(*values):
    return [float(f"{value:.6g}") for value in values if value is not None and not math.isnan(value)]


def _rows(found, answer):
    for check in found.operation.checks:
        groups = found.groups[check.name]
        if check.name in _LAWS or not groups:
            continue
        chosen = (
            [groups[0], groups[-1]] if len(groups) > 1 and check.name in ("borders", "map") else groups[:1]
        )
        for cases in (each.cases for each in chosen):
            answers, last = Answers({case: answer(case) for case in cases}, DOUBLE), cases[-1]
            sizes = [np.abs(each).sum() for each in (last.expected, *getattr(last, "bounds", ()))]
            yield [check.name, last.label, _figures(len(last.expected), *sizes)]
            with np.errstate(all="ignore"):
                for each in check.measure(cases, answers):
                    words = [each.detail, each.subject, each.place, each.gap, "noisy" * bool(each.noisy)]
                    figures = _figures(
                        cases.index(each.case), each.measured, each.limit, each.mean_square, each.value
                    )
                    yield [check.name, "; ".join(word for word in words if word != ""), figures]


def _in_layout(name, operation):
    noise = 0.05 if list(LAYOUTS).index(name) % 2 else 0.002
    return list(_rows(plan_in(name, operation), partial(_of_projector, noise=noise)))


PINS = {
    **{
        f"{operation}-{name}": partial(_in_layout, name, operation)
        for name in LAYOUTS
        for operation in ("project", "backproject")
    },
    "reconstruct": lambda: list(_rows(plan("reconstruct"), _of_solver)),
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for pin, rows in PINS.items():
        text = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows())
        (FOLDER / f"{pin}.json").write_text(f"[\n{text}\n]\n", encoding="utf-8")
