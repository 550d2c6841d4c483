"""Ten users read report pages over loopback, on a million journal lines, and go on reading while a close runs.

The service remembers each page until the next close, so pages that it has never made are measured on their own. A
user who pauses asks for a page about once a second, which is faster than anyone reads.
"""

import random
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

import httpx
import numpy as np
from generate import period
from measuring import ifrs17, verdict

GROUPS, MONTHS, PORTFOLIOS, USERS = 10_100, 24, 20, 10
CLOSED = ("2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30")
REPORTS = ("position", "income", "revenue", "finance", "coverage", "components", "new-business", "analysis")
REPORTS += ("csm-runoff", "maturity", "groups", "journal", "trial-balance")
SECONDS, MILLISECONDS = 20, 300
PASSWORD = "only for the benchmark"


def addresses(chance):
    """Each report of each period: whole, for a portfolio, and for a group. No address comes twice."""
    found = []
    for name, end in product(REPORTS, CLOSED):
        filters = ["", "&year_to_date=true"] if name in ("income", "coverage", "components") else [""]
        filters += [f"&portfolio=P{number:02}" for number in chance.sample(range(PORTFOLIOS), 4)]
        filters += [f"&group=G{number:06}" for number in chance.sample(range(GROUPS), 4)]
        found += [f"/reports/{name}?period={end}{each}" for each in filters]
    chance.shuffle(found)
    return found


@contextmanager
def serving(book):
    command = [sys.executable, "-m", "ifrs17", "serve", book, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def signed_in(api, name):
    link = api.post("/users", json={"name": name, "role": "viewer"}).json()["link"]
    user = httpx.Client(base_url=link.partition("/welcome")[0], timeout=120, trust_env=False)
    csrf = re.search(r'name="csrf" value="(\w+)"', user.get(link).text)[1]
    assert user.post(link, data={"csrf": csrf, "password": PASSWORD, "again": PASSWORD}).status_code == 303
    return user


def browse(users, pages, *, pause, over=None):
    """The users share out the pages. Returns the milliseconds of each, the failures, and the addresses read."""
    deadline = perf_counter() + SECONDS
    over = over or (lambda: perf_counter() > deadline)

    def read(number):
        chance, seen = random.Random(number), []
        while not over() and (address := next(pages, None)):
            sleep(chance.uniform(0, 2 * pause))
            start = perf_counter()
            try:
                failed = users[number].get(address).status_code != 200
            except httpx.HTTPError:
                failed = True
            seen.append((1000 * (perf_counter() - start), failed, address))
        return seen

    with ThreadPoolExecutor(len(users)) as pool:
        times, failures, read_ones = zip(
            *(one for seen in pool.map(read, range(len(users))) for one in seen), strict=True
        )
    return times, sum(failures), read_ones


def summary(times, failures):
    median, tail = np.percentile(times, [50, 95])
    return f"{len(times):,} pages, median {median:.0f} ms, 95th percentile {tail:.0f} ms, {failures} failed"


def judge(work, times, failures):
    met = np.percentile(times, 95) < MILLISECONDS and not failures
    verdict(work, summary(times, failures), f"{MILLISECONDS} ms at the 95th percentile", met)


def measure(book, api):
    chance = random.Random(1)
    users, pages = [signed_in(api, f"viewer{number}") for number in range(USERS)], addresses(chance)
    lines = api.get("/reports/journal", params={"from": CLOSED[0], "limit": 1}).json()["total"]
    work, fresh = f"{USERS} users on {lines:,} journal lines", iter(pages)

    times, failures, made = browse(users, fresh, pause=1)
    judge(f"{work}, pausing, every page new", times, failures)
    times, failures, _ = browse(users, iter(chance.choices(made, k=5_000)), pause=0)
    judge(f"{work}, with no pause, pages made before", times, failures)
    times, failures, _ = browse(users, fresh, pause=0)
    judge(f"{work}, with no pause, every page new", times, failures)

    period(book, GROUPS, MONTHS, "parquet", len(CLOSED) + 1)
    start, job = perf_counter(), api.post("/closes").json()

    def closed():
        while (state := api.get(f"/jobs/{job['id']}", params={"wait": 60}).json()["state"]) in ("queued", "running"):
            pass
        return state, perf_counter() - start

    with ThreadPoolExecutor(1) as waiting:
        closing = waiting.submit(closed)
        times, failures, _ = browse(users, iter(addresses(chance) * 10), pause=0.5, over=closing.done)
    state, seconds = closing.result()
    measured = f"the close {state} in {seconds:.1f} s; {summary(times, failures)}"
    verdict(f"{work}, while a close runs", measured, "no failed request", state == "succeeded" and not failures)


def main():
    with TemporaryDirectory() as folder:
        book = Path(folder) / "book"
        for number in range(len(CLOSED)):
            period(book, GROUPS, MONTHS, "parquet", number + 1)
        ifrs17("close", book)
        token = ifrs17("users", "add", book, "administrator", "--role", "administrator", "--token").output.strip()
        headers = {"Authorization": f"Bearer {token}"}
        with serving(book) as address:
            measure(book, httpx.Client(base_url=f"{address}/api/v1", headers=headers, timeout=120, trust_env=False))


if __name__ == "__main__":
    main()
