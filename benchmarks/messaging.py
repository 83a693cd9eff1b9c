"""What a team pays for its messages, on local processes or on a Dask cluster.

Two workers time the round trip of a message. Meanwhile each further worker posts ten members a second, as a
busy agent does. They sleep between posts, so a team can be larger than the machine.
"""

import argparse
import statistics
import time

import lotsmith

MEMBER_BYTES = 10_000
POSTS_A_SECOND = 10
MODEL = "model idle var x binary minimize cost: x"


def awaited(search, topic):
    while not (mail := search.collect(topic)) and not search.done():
        time.sleep(0.0002)
    return mail


def ping(search, size, seconds):
    trips, until = [], time.monotonic() + seconds
    search.note("begun")
    while (began := time.monotonic()) < until:
        search.post("ping", bytes(size))
        awaited(search, "pong")
        trips.append(time.monotonic() - began)
        time.sleep(max(0.0, began + 1 / POSTS_A_SECOND - time.monotonic()))
    search.note(f"ended {statistics.median(trips)}")
    search.stop()


def echo(search):
    while mail := awaited(search, "ping"):
        search.post("pong", mail[0])


def chatter(search, size):
    while not search.done():
        search.post("members", bytes(size))
        search.collect("members")
        time.sleep(1 / POSTS_A_SECOND)


def messages(search, *, size: int, duration: float):
    def job(search, k):
        return ping(search, size, duration) if k == 0 else echo(search) if k == 1 else chatter(search, size)

    search.parallel(lambda search, k: k)  # Every worker has started before the clock does.
    search.parallel(job)


def measure(workers, size, seconds, cluster, scheduler_time):
    """The round trip, and the share of a core that the calling process and the scheduler each take."""
    marks = []

    def progress(news):
        if news.note:
            marks.append((news.note, time.monotonic(), time.process_time(), scheduler_time()))

    strategy = f"messages(size={size}, duration={seconds})"
    problem = lotsmith.parse(MODEL).build()
    problem.solve(strategy=strategy, plugins=[messages], workers=workers, cluster=cluster, progress=progress)
    (_, *before), (note, *after) = marks
    wall, caller, scheduler = (late - early for early, late in zip(before, after, strict=True))
    return float(note.split()[1]), caller / wall, scheduler / wall


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="with a thread for each worker of the largest team"
    )
    parser.add_argument("--teams", type=int, nargs="+", default=[4, 8, 16])
    arguments = parser.parse_args()
    client = None
    if arguments.cluster:
        from distributed import Client

        client = Client(arguments.cluster)

    def scheduler_time():
        return client.run_on_scheduler(time.process_time) if client else 0.0

    print("| Workers | Message | Round trip, ms | Caller, % of a core | Scheduler, % of a core |")
    print("| ---: " * 5 + "|")
    cases = [(2, 100), (2, MEMBER_BYTES), (2, 1_000_000), *((n, MEMBER_BYTES) for n in arguments.teams)]
    for workers, size in cases:
        trip, caller, scheduler = measure(workers, size, 3, arguments.cluster, scheduler_time)
        shares = f"{100 * caller:.1f} | {f'{100 * scheduler:.1f}' if client else '-'}"
        print(f"| {workers} | {size / 1000:g} kB | {1000 * trip:.1f} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
