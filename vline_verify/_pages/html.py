"""The template environment. Everything put into a page is escaped."""

import re
from typing import Any

import jinja2
from markupsafe import Markup, escape

from .._base.text import printable
from . import drawing


def page(template: str, **context: Any) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_visible,
    )
    environment.filters.update(
        figure=_figure, maths=_maths, slug=_slug, embedded=drawing.embedded, typeset=drawing.formula
    )
    return environment.get_template(template).render(context).encode()


def _visible(value: Any) -> Any:
    plain = (
        isinstance(value, str)
        and not isinstance(value, Markup)
        and not (value.isascii() and value.isprintable())
    )
    return printable(value) if plain else value


def _maths(text: str) -> Markup:
    """Escape, then set the indices of one-letter symbols and the powers of e."""
    indexed = re.sub(
        r"(?<![A-Za-z0-9_.])([A-Za-z][\u0302\u0303]?)_(\w)\b",
        r"\1<sub>\2</sub>",
        str(escape(printable(text))),
    )
    return Markup(re.sub(r"\be\^\(([^()]*)\)", r"e<sup>\1</sup>", indexed))


def _slug(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower()).strip("-")


def _figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.3g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
