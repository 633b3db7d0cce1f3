"""One whole process: its wall time, and the peak resident memory of the largest process in it."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def then(self, other: "Cost") -> "Cost":
        """The cost of running `other` afterwards."""
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))


def measure(command: list[str]) -> Cost:
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            log.seek(0)
            raise SystemExit(f"{' '.join(command)} ended with {process.returncode}:\n{log.read().decode()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / 1024)


def output_of(command: list[str]) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
