"""One whole process: its wall time, and the peak resident memory of the largest process in it."""

import re
import subprocess
import tempfile
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    # The seconds of reading, where the process prints them as gpmetis does.
    reading: float = 0.0

    def then(self, other: "Cost") -> "Cost":
        """The cost of running `other` afterwards."""
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes), self.reading + other.reading)


def measure(command: list[str]) -> Cost:
    """Through GNU time, because a child of this process would inherit this one's peak."""
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        run = subprocess.run(["time", "-f", "%M", "-o", peak.name, *command], capture_output=True, check=False)
        seconds = time.perf_counter() - start
        if run.returncode != 0:
            log = (run.stdout + run.stderr).decode(errors="replace")
            raise SystemExit(f"{' '.join(command)} ended with {run.returncode}:\n{log[-2000:]}")
        reading = re.search(rb"I/O:\s+([\d.e-]+)", run.stdout)
        return Cost(seconds, int(peak.read()) / 1024, float(reading[1]) if reading else 0.0)


def output_of(command: list[str]) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
