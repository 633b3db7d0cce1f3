"""Runs synpart on Spark's executors, which must have it in PATH. Barrier mode starts all tasks at once.

    spark-submit examples/spark_barrier.py 20 hdfs:///tmp/meet partition hdfs:///data/friends -k 32 -o hdfs:///out
"""

import importlib
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator


def main() -> int:
    processes, rendezvous, *job = sys.argv[1:]
    # The secret travels with the tasks, so turn on spark.network.crypto.enabled.
    secret = secrets.token_hex()
    spark = importlib.import_module("pyspark").SparkContext(appName="synpart")
    threads = spark.getConf().get("spark.task.cpus", "1")
    placement = ["--rendezvous", rendezvous, "--world-size", processes, "--threads", threads, "--encrypt"]

    def take_part(_: Iterator[int]) -> Iterator[tuple[int, str, str]]:
        variables = {**os.environ, "SYNPART_SECRET": secret}
        done = subprocess.run(["synpart", *job, *placement], env=variables, capture_output=True, text=True, check=False)
        yield done.returncode, done.stdout, done.stderr

    tasks = spark.parallelize(range(int(processes)), int(processes))
    endings: list[tuple[int, str, str]] = tasks.barrier().mapPartitions(take_part).collect()
    for _, output, log in endings:
        sys.stderr.write(log)
        sys.stdout.write(output)
    return max((code for code, _, _ in endings), key=abs)


if __name__ == "__main__":
    sys.exit(main())
