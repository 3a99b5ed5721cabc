"""Each thing that a result says, against the truth."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from random_problems.questions import highest_intensity, intensity_near

_HIGHEST_FLOOR = 20 * 1e-2  # of the mean stress, for a stress that cannot be told from 0


@dataclass
class Claim:
    what: str
    holds: bool
    detail: str = ""
    ratio: float | None = None  # the true error over the stated one, where both are more than round-off


def _stated(result, path):
    """The value at a path, with the weights of its norm; and its stated error."""
    keys, value, errors = path.split("."), result, result["accuracy"]["errors"]
    for key in keys:
        value = value[key]
    weights = np.sqrt([1, 1, 1, 2]) if isinstance(value, dict) else 1
    value = list(value.values()) if isinstance(value, dict) else value
    if keys[0] == "probes":
        return value, weights, result["probes"][keys[1]]["error"][keys[2]]
    return value, weights, errors["energy"] if keys[0] == "energy" else errors["reactions"][keys[1]]


def claims_of(problem, result):
    """An error bar for each finite answer; `singular` for each probe; `reached`; and the peaks."""
    if problem.eigenvalues is not None:
        return list(_claims_on_modes(problem, result))
    claims, accuracy, too_wide = list(_claims_on_tip(problem, result)), result["accuracy"], []
    for path, true in problem.answers.items():
        value, weights, stated = _stated(result, path)
        is_stress = path.endswith(("flux", "stress"))
        if stated is None and _is_presumed_in_time(result, path):
            continue
        if is_stress or true is None or stated is None:
            said = "infinite" if stated is None else "finite"
            claims.append(Claim(f"{path} is {said}", (true is None) == (stated is None)))
        if true is None or stated is None:
            continue
        exact, doubt = true
        error, norm = (float(np.linalg.norm(weights * np.ravel(v))) for v in (np.subtract(value, exact), exact))
        ratio = error / stated if error > 100 * doubt and stated else None
        claims.append(
            Claim(path, error <= stated + doubt, f"off by {error:.2g} of {norm:.2g}, said {stated:.2g}", ratio)
        )
        if is_stress and error > accuracy["tolerance"] * max(1.1 * norm, _HIGHEST_FLOOR * problem.mean_stress):
            too_wide.append(path)
    if accuracy["reached"]:
        claims.append(Claim("the tolerance is reached", not too_wide, ", ".join(too_wide)))

    return [
        *claims,
        *_claims_in_time(problem, result),
        *_further_claims(problem, result),
        *_claims_on_peaks(problem, result),
    ]


def error_bar(what, value, exact, stated, doubt):
    """`doubt` is the truth's own error."""
    error, norm = (float(np.linalg.norm(own)) for own in (np.subtract(value, exact), exact))
    ratio = error / stated if error > 100 * doubt and stated else None
    return Claim(what, error <= stated + doubt, f"off by {error:.2g} of {norm:.2g}, said {stated:.2g}", ratio)


def _claims_in_time(problem, result):
    """The last time has been judged already, if the problem has `answers` of its own."""
    by_time = problem.history[:-1] if problem.answers else problem.history
    for answers, entry in zip(by_time, result.get("history", ()), strict=False):
        for path, (exact, doubt) in answers.items():
            value, weights, stated = _stated(entry, path)
            what = f"{path} at {entry['time']:.3g}"
            if stated is not None:
                yield error_bar(what, weights * np.ravel(value), weights * np.ravel(exact), stated, doubt)
            elif not _is_presumed_in_time(entry, path):
                yield Claim(f"{what} is infinite", False)


def _is_presumed_in_time(entry, path):
    """A transient measures no corner, and says so. The flux at a probe on such a corner is then no claim."""
    if "time" not in entry or not path.endswith((".flux", ".stress")):
        return False
    at = entry["probes"][path.split(".")[1]]["at"]
    return any(point["presumed"] and np.allclose(point["at"], at, atol=1e-8) for point in entry["singular_points"])


def _claims_on_modes(problem, result):
    """A mode that is missed makes every later frequency false."""
    frequencies = np.sqrt(problem.eigenvalues) / (2 * np.pi)
    accuracy = result["accuracy"]
    yield Claim("the count of rigid motions", result["rigid_modes"] == problem.rigid_modes)
    for number, (mode, exact) in enumerate(zip(result["modes"], frequencies, strict=True), 1):
        yield error_bar(f"mode {number}", mode["frequency"], exact, mode["error"], 1e-14 * exact)
    if accuracy["reached"]:
        errors = [mode["frequency"] for mode in result["modes"]] / frequencies - 1
        yield Claim("the tolerance is reached", bool(abs(errors).max() <= accuracy["tolerance"]))


def _claims_on_tip(problem, result):
    if problem.tip:
        (tip,) = result["cracks"]["a"]
        yield error_bar("K", [tip["K1"], tip["K2"]], problem.tip["K"], tip["error"], 1e-14)
        yield error_bar("J", tip["J"], problem.tip["J"], tip["J_error"], 1e-14 * problem.tip["J"])


def _further_stated(result, path):
    """The value, its stated error, and whether it is said to be infinite."""
    kind, name, *part = path.split(".")
    if kind == "results":
        return tuple(result[kind][name][key] for key in ("value", "error", "singular"))
    if kind == "moments":
        return result[kind][name], result["accuracy"]["errors"][kind][name], result[kind][name] is None
    value, error = (reduce(dict.get, part, own) for own in (result[kind][name], result[kind][name]["error"]))
    return value, error, value is None


def _further_claims(problem, result):
    """Of results, sections, moments and the requirement. An error without a bound claims nothing."""
    for path, true in problem.further.items():
        value, stated, is_infinite = _further_stated(result, path)
        if is_infinite or (true is None and stated is not None):
            yield Claim(f"{path} is {'infinite' if is_infinite else 'finite'}", is_infinite == (true is None))
        elif stated is not None:
            exact, doubt = true
            yield error_bar(path, value, exact, stated, doubt)
    for requirement in result.get("requirements", ()):
        if requirement["holds"] is not None:
            yield Claim(f"the verdict on {requirement['test']}", requirement["holds"] == problem.verdict)


def listed_in_vain(problem, result):
    """The singular points of the result that are regular. One that is marked as presumed claims nothing."""
    return [
        point
        for point in result.get("singular_points", ())
        if not any(abs(complex(*np.ravel(point["at"])) - true) < 1e-8 for true in problem.singular_points)
    ]


def _claims_on_peaks(problem, result):
    """Which points are singular; and that the finite peak is a true value, and without them the highest."""
    peak = result["peaks"].get("flux") or result["peaks"]["stress"]
    listed = [complex(*np.ravel(point["at"])) for point in result["singular_points"]]
    wrong = [complex(*np.ravel(point["at"])) for point in listed_in_vain(problem, result) if not point["presumed"]]
    missed = [z for z in problem.singular_points if not any(abs(z - own) < 1e-8 for own in listed)]
    yield Claim("the list of singular points", not wrong + missed, f"wrong {wrong}, missed {missed}")
    if problem.singular_points or wrong or not listed:
        yield Claim(f"the peak is singular: {peak['singular']}", peak["singular"] == bool(problem.singular_points))
    finite = peak["finite"]
    if problem.posing and finite and finite["error"] is not None:
        true = min(intensity_near(problem, finite["at"]), key=lambda value: abs(value - finite["value"]))
        true = true if listed else max(true, highest_intensity(problem))
        yield error_bar("the finite peak", finite["value"], true, finite["error"], 1e-12 * true)
