"""Remake the gallery's cases, answers and pictures, and the README's picture. `make gallery` runs it."""

import subprocess
import sys
from math import log, log10
from typing import NamedTuple

from measuring import ROOT, publish, table
from PIL import Image

import femcli
from femcli.output.text.numbers import number


class Job(NamedTuple):
    name: str  # of its file in cases/
    picture: str  # the options of `femcli plot`
    answer: str  # its path in the JSON
    words: str
    reference: float
    source: str
    within: float  # relative: what the case's own tolerance and the reference's digits allow


HOT_BORE = 210e3 * 12e-6 * 50 / (2 * 0.7 * log(1.2)) * (2 * 1.44 / 0.44 * log(1.2) - 1)
LAME_AT_BORE = 10 * (1.44 + 1) / 0.44

JOBS = [
    Job("wall_bracket", "--field von_mises", "results.peak.value", "the peak, MPa", 152.28118, "NGSolve", 1e-4),
    Job(
        "shaft",
        "--field principal_stress.1 --zoom peak --isolines 10",
        "results.Kt.value",
        "Kt",
        2.1142585,
        "NGSolve",
        1e-6,
    ),
    Job(
        "vessel_wall",
        "--chart wall",
        "sections.wall.membrane.zz",
        "membrane hoop stress, MPa",
        50,
        "p a / (b − a)",
        1e-4,
    ),
    Job(
        "hot_vessel",
        "--field stress.zz --load-case service --deform 0",
        "load_cases.service.probes.bore.stress.zz",
        "hoop stress at the bore in service, MPa",
        LAME_AT_BORE - HOT_BORE,
        "the closed forms for a thick pipe",
        1e-5,
    ),
    Job(
        "shrink_fit",
        "--field von_mises --deform 0",
        "results.pressure.value",
        "contact pressure, MPa",
        39.375,
        "Lamé's formula",
        1e-6,
    ),
    Job(
        "dam",
        "--load-case water",
        "load_cases.full.sections.lift.shear",
        "shear force on the joint when full, N/m",
        -1.5 * 9810 * 28**2 / 2,
        "statics",
        1e-9,
    ),
    Job(
        "edge_crack",
        "--field von_mises --zoom -0.3,-0.6,1.3,0.6",
        "cracks.a.0.K1",
        "K1",
        3.5400847,
        "NGSolve; Tada's handbook formula gives 3.55",
        1e-4,
    ),
    Job(
        "nafems_fv32",
        "--field mode_2 --no-mesh",
        "modes.0.frequency",
        "first frequency, Hz",
        44.61702,
        "NGSolve; NAFEMS gives 44.623",
        1e-6,
    ),
    Job(
        "iso_10211_roof",
        "--field temperature --zoom 0,0,0.1,0.0475 --isolines 8 --flux-lines 20 --no-mesh",
        "reactions.inside",
        "heat flow, W/m",
        9.49145,
        "NGSolve; the standard gives 9.5",
        1e-4,
    ),
    Job(
        "unit_cell",
        "--field flux --flux-lines 15 --no-mesh",
        "results.k_effective.value",
        "effective conductivity",
        2.4154674,
        "Rayleigh's series",
        1e-6,
    ),
    Job(
        "quenched_shaft",
        "--chart history",
        "history.1.results.hoop.value",
        "hoop stress at 5 s, Pa",
        152.861e6,
        "the series for a cylinder",
        1e-3,
    ),
]


def case_of(job):
    return ROOT / "cases" / f"{job.name}.yaml"


def answer_of(job):
    value = femcli.solve(case_of(job))
    for key in job.answer.split("."):
        value = value[int(key)] if isinstance(value, list) else value[key]
    return value


def shrink(path):
    """To a fifth of its bytes, since it is kept in git."""
    with Image.open(path) as picture:
        picture.thumbnail((1000, 1000))
        picture.convert("RGB").quantize(dither=Image.Dither.NONE).save(path, optimize=True)


def entry_of(job):
    picture = ROOT / "docs" / "pictures" / f"{job.name}.png"
    plot = ["plot", case_of(job), *job.picture.split(), "-o", picture, "--quiet"]
    subprocess.run([sys.executable, "-m", "femcli", *plot], check=True)
    shrink(picture)
    digits = min(round(-log10(job.within)) + 1, 7)
    row = [job.words, *(number(value, digits=digits) for value in (answer_of(job), job.reference)), job.source]
    parts = [
        f'<img src="pictures/{picture.name}" width="520" alt="{job.name.replace("_", " ")}">',
        f"```yaml\n{case_of(job).read_text('utf-8')}```",
        f"```sh\nfemcli plot cases/{job.name}.yaml {job.picture}\n```",
        table(["answer", "femcli", "reference", "from"], [row]),
    ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    for job in JOBS:
        publish("gallery.md", job.name, entry_of(job))
