"""The time to solve a small shipped model from the command line, beside the imports that any solve needs."""

import argparse
import statistics
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

LOTSMITH = str(Path(sysconfig.get_path("scripts"), "lotsmith"))
COMMANDS = {
    'python -c "import highspy, scipy.sparse"': [sys.executable, "-c", "import highspy, scipy.sparse"],
    "lotsmith solve clsp": [LOTSMITH, "solve", "clsp"],
    "lotsmith solve clsp --strategy direct": [LOTSMITH, "solve", "clsp", "--strategy", "direct"],
    "lotsmith --help": [LOTSMITH, "--help"],
}


def wall_time(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument(
        "--beside", metavar="PROGRAM", help="another installation's `lotsmith`, to time as well"
    )
    arguments = parser.parse_args()
    commands = dict(COMMANDS)
    for name, (program, *words) in COMMANDS.items():
        if arguments.beside and program == LOTSMITH:
            commands[f"{name} (beside)"] = [arguments.beside, *words]
    # In turn, so that a change in the machine's load falls on all alike. The first round warms the caches.
    rounds = [list(map(wall_time, commands.values())) for _ in range(arguments.rounds + 1)][1:]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print("| Command | Seconds | Times the imports |\n| --- | --- | --- |")
    for name, seconds in zip(commands, medians, strict=True):
        print(f"| `{name}` | {seconds:.2f} | {seconds / medians[0]:.2f} |")


if __name__ == "__main__":
    main()
