"""Whole processes, timed; and the tables in the manual that hold the figures."""

import os
import platform
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent


def measure(command, folder=None):
    """Wall seconds, peak megabytes and standard output."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{shlex.join(map(str, command))[:200]} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), printed


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    processor = f"{model[1]} ({platform.machine()})" if model else platform.machine()
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores of {processor}, {memory:.0f} GB, {software}"


def table(heading, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [heading, ["---"] * len(heading), *rows])


def publish(page, name, text):
    """Print the text, and put it between the page's two marks with that name."""
    print(text, end="\n\n", flush=True)
    path, opening, closing = ROOT / "docs" / page, f"<!-- {name} -->\n", f"\n<!-- /{name} -->"
    before, _, rest = path.read_text("utf-8").partition(opening)
    path.write_text(before + opening + text + closing + rest.partition(closing.strip())[2], "utf-8")
