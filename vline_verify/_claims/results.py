"""The format of results.json. Format 2 has every key of format 1, so that programs can read both alike."""

from collections import Counter
from typing import Any

from .._base.errors import InputError
from .study import OUTCOMES, VERDICTS

FORMAT = 2

Results = dict[str, Any]

# Format 1 does not say whose a claim is, nor what a section is about.
_OURS = ("definition", "thresholds", "null-exponent", "tikhonov", "regularised-rate")
_CODE = ("The production implementation", "Reference vectors", "Outside cross-checks")


def counts(claims: list[dict[str, Any]], checks: list[dict[str, Any]]) -> dict[str, Any]:
    statuses = Counter(check["status"] for check in checks)
    verdicts = Counter(claim["verdict"] for claim in claims)
    return {
        **{name: statuses[name] for name in ("pass", "fail", "skip")},
        "claims": {name: verdicts[name] for name in VERDICTS},
        **{
            origin: dict.fromkeys(OUTCOMES, 0)
            | Counter(claim["outcome"] for claim in claims if claim["origin"] == origin)
            for origin in ("paper", "ours")
        },
    }


def upgraded(results: Results) -> Results:
    """Results of any format that was ever written, in the current one."""
    if results.get("format") == 1:
        return _from_format_1(results)
    if results.get("format") != FORMAT:
        raise InputError(
            f"the results have format {results.get('format')!r}; this version reads 1 to {FORMAT}"
        )
    return results


def _from_format_1(results: Results) -> Results:
    claims = [
        claim
        | {"origin": "paper", "outcome": claim["verdict"]}
        | ({"origin": "ours", "section": "Our additions"} if claim["id"] in _OURS else {})
        for claim in results["claims"]
    ]
    parts = {item["section"]: "ours" for item in (*claims, *results["checks"], *results["exhibits"])}
    parts |= {title: "code" for title in _CODE if title in parts}
    parts |= {claim["section"]: "paper" for claim in claims if claim["origin"] == "paper"}
    # Without a hash, nothing shows that the gallery measured the code of this report.
    gallery = results["gallery"] | {
        "name": "gallery",
        "title": "The gallery",
        "caption": f"Correct and faulty candidates, each judged with {results['gallery']['seeds']} seeds. "
        "The expected diagnoses are model-labelled.",
        "head": ["Kind", "Candidates", "Runs", "False verdicts", "First diagnosis right"],
        "created": None,
        "sources": [],
        "code_sha256": None,
        "stale": True,
    }
    return results | {
        "format": FORMAT,
        "counts": counts(claims, results["checks"]),
        "sections": [{"title": title, "part": part} for title, part in parts.items()],
        "claims": claims,
        "stored": results.get("stored", [gallery]),
    }
