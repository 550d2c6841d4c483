"""Times whole processes, and prints a line of the benchmark table."""

import os
import subprocess
import sys
from dataclasses import dataclass
from time import perf_counter


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    gibibytes: float
    output: str

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.gibibytes:.2f} GiB"


def process(*arguments):
    """Runs Python with these arguments, and measures its wall time and peak memory."""
    start = perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{arguments} failed")
    return Timing(perf_counter() - start, usage.ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20), output)


def ifrs17(*arguments):
    return process("-m", "ifrs17", *arguments)


def verdict(work, measured, target, met):
    print(f"{work}: {measured}. Target: {target}. {'Met' if met else 'MISSED'}.", flush=True)
