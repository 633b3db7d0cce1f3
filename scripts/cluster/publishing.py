"""Telling from outside when a job begins the renames that publish its result."""

import os
from collections.abc import Callable
from pathlib import Path

from running_job import run

#: About how long the renames take: locally under slow_renames.c, and in HDFS.
LOCAL_SECONDS, HDFS_SECONDS = 0.1, 0.01


def build_slow_renames(folder: Path) -> str:
    """Returns the library for LD_PRELOAD."""
    library = str(folder / "slow_renames.so")
    run(["cc", "-shared", "-fPIC", "-o", library, str(Path(__file__).with_name("slow_renames.c"))])
    return library


def watch_for_plan(out: str) -> Callable[[], bool]:
    """A check that holds once the job has written its plan into OUT. In HDFS it reads the NameNodes' audit logs."""
    if "://" not in out:
        return lambda: any(Path(out).glob("_synpart-staging-*/plan"))
    offsets = {log: log.stat().st_size for log in Path(os.environ["HDFS_DIR"]).glob("namenode*.log")}
    target = f"dst=/{out.split('/', 3)[3]}/".encode()

    def has_plan() -> bool:
        for log, offset in offsets.items():
            with log.open("rb") as file:
                file.seek(offset)
                lines = [line for line in file if line.endswith(b"\n")]
            offsets[log] += sum(map(len, lines))
            if any(target in line and b"/plan\t" in line for line in lines):
                return True
        return False

    return has_plan
