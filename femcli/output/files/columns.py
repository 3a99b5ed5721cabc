"""The answers of a solve as the columns of a table, from its JSON."""

from typing import Any

from femcli.output.files.tables import flattened

_NOT_TABULATED = ("at", "strain", "interface", "crack")  # of a probe


def columns_of_solve(record: dict[str, Any], taken: list[str]) -> dict[str, Any]:
    """The columns of one solve's JSON. The `taken` names are left to the varied keys."""
    if not record:
        return {}
    columns = {"unknowns": record["unknowns"]}
    if "load_cases" in record:
        columns |= {"envelope": record["envelope"], "requirements": _verdicts(record)}
        columns["load_cases"] = {name: columns_of_frame(own, {}) for name, own in record["load_cases"].items()}
    else:
        columns = columns_of_frame(record, columns) if "energy" in record else columns | _answers(record)
    if "history" in record:
        columns["envelope"] = record["envelope"]
    return flattened(columns | {"modes": _numbered(record.get("modes", []))}, taken)


def columns_of_frame(record: dict[str, Any], of_model: dict[str, Any]) -> dict[str, Any]:
    probes = {
        name: {key: value for key, value in probe.items() if key not in _NOT_TABULATED}
        for name, probe in record["probes"].items()
        if "distance" not in probe  # a line
    }
    results = {
        "energy": record["energy"],
        "probes": probes,
        "reactions": record["reactions"],
        "peaks": {key: peak["value"] for key, peak in record["peaks"].items()},
        "error": record["error"],
    }
    return results | of_model | _answers(record)


def _answers(record: dict[str, Any]) -> dict[str, Any]:
    """They come after the other columns, which so keep their places."""
    columns = {"moments": record.get("moments", {})}
    for key, peak in record.get("peaks", {}).items():
        if "finite" in peak:
            finite = peak["finite"] or {}
            columns |= {f"peaks.{key}.finite": finite.get("value"), f"peaks.{key}.finite.error": finite.get("error")}
    for name, result in record.get("results", {}).items():
        others = {key: value for key, value in result.items() if key != "value" and value is not None}
        columns |= {f"results.{name}": result["value"]} | {f"results.{name}.{key}": one for key, one in others.items()}
    columns["sections"] = {name: _with_named_ends(section) for name, section in record.get("sections", {}).items()}
    columns["requirements"] = _verdicts(record)
    columns["rigid"] = record.get("rigid", {})
    columns["heat"] = {"reactions": record["heat"]["reactions"]} if "heat" in record else {}
    columns["cracks"] = {name: _numbered(tips) for name, tips in record.get("cracks", {}).items()}
    columns["heat_balance"] = record.get("heat_balance", {})
    return columns


def _numbered(entries: list[dict[str, Any]]) -> dict[str, Any]:
    """From 1, as formulas count them; without their places and their words."""
    return {
        str(k): {key: value for key, value in entry.items() if key not in ("at", "why_no_K")}
        for k, entry in enumerate(entries, 1)
    }


def _verdicts(record: dict[str, Any]) -> dict[str, Any]:
    return {str(k): one["holds"] for k, one in enumerate(record.get("requirements", ()), 1)}


def _with_named_ends(section: dict[str, Any]) -> dict[str, Any]:
    named = dict(section)
    if "linearised" in section:
        named["linearised"] = dict(zip(("from", "to"), section["linearised"], strict=True))
    if "error" in section:
        named["error"] = _with_named_ends(section["error"])
    return named
