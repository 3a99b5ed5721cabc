"""Each thing that a result says, against the truth."""

from dataclasses import dataclass

import numpy as np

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
    """An error bar for each finite answer; `singular` for each probe and for the peak; and `reached`."""
    claims, accuracy, too_wide = [], result["accuracy"], []
    for path, true in problem.answers.items():
        value, weights, stated = _stated(result, path)
        is_stress = path.endswith(("flux", "stress"))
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

    peak = result["peaks"].get("flux") or result["peaks"]["stress"]
    distance = min((abs(complex(*peak["at"]) - point) for point in problem.singular_points), default=np.inf)
    if peak["singular"]:
        claims.append(Claim("the peak is singular", distance < 0.5, f"at {peak['at']}"))
    else:
        claims.append(Claim("the peak is not singular", distance > 1e-12, f"at {peak['at']}"))
    return claims
