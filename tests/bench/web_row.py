# SPDX-License-Identifier: MIT
"""The benchmark row that measures the operator's screen on a plant of 1,000 loops, and its browsers."""

import json
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from statistics import median
from threading import Event

from browser import Browser, chromium
from daemon import Daemon
from harness import Result, Run, need
from procfs import cpu_seconds, main_thread_seconds
from support import wait_for
from web_service import Web, recording, serving

LOOPS, BROWSERS, TILES = 1000, 20, 48

# As in web/pages/trend/.
HISTORY_SECONDS, EVENTS_SECONDS = 30, 4

# Every value moves all the time, so that every answer is news.
LOOP = """description = "zone"; blocks = {
  swing = { type = "wave"; period = "20s"; amplitude = 10; };
  temp = { type = "lag"; in = "prev(ctl) + swing"; t = "3s"; unit = "°C"; };
  ctl = { type = "pid"; sp = 50; pv = "temp"; kp = 1; ti = "5s"; };
  hot = { type = "alarm"; in = "temp"; high = 500; }; };"""

# Notes when the page first has what is waited for, and has drawn it.
AWAIT = """
window.seen = (isThere) => new Promise((resolve) => new MutationObserver((_, observer) => {
  if (isThere()) {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve([performance.now(), Date.now()])));
  }
}).observe(document, { subtree: true, childList: true, characterData: true }));
window.usable = seen(() => document.querySelector(".tile .figure"));
"""


def seconds_to_open(browser: Browser, web: Web) -> float:
    browser.open("about:blank")
    browser.devtools("Network.clearBrowserCache")
    # By then the server has forgotten its answers.
    time.sleep(2.5)
    browser.open(web.url)
    return browser.run("return usable")[0] / 1000


def seconds_to_show(browser: Browser, daemon: Daemon, setpoint: int) -> float:
    browser.run("window.shown = seen(() => document.querySelector('.tile .others').textContent.includes(arguments[0]))",
                f"SP {setpoint}.0")
    time.sleep(random.uniform(0.2, 0.4))
    began = time.time()
    daemon.set({"l0.ctl.sp": setpoint})
    return browser.run("return shown")[1] / 1000 - began


def seconds_to_go_stale(browser: Browser, daemon: Daemon) -> float:
    browser.find("body:not(.stale)")
    browser.run("window.shown = seen(() => document.body.classList.contains('stale'))")
    began = time.time()
    with daemon.suspended():
        return browser.run("return shown")[1] / 1000 - began


def pens_of(number: int) -> list[str]:
    return [f"l{number}.ctl.{pin}" for pin in ("pv", "sp", "out")]


def questions_of(number: int) -> list[tuple[str, dict]]:
    """Half of them show one of four pages of the overview, and the others each a faceplate with its trend."""
    start, name = TILES * (number // 2 % 4), f"l{number}.ctl"
    overview = [("Overview", {"search": "", "start": start, "count": TILES}),
                ("Loops", {"all": True, "names": sorted(f"l{start + i}.ctl" for i in range(TILES))})]
    faceplate = [("Show", {"name": name}), ("Panel", {"name": name}), ("Describe", {"names": pens_of(number)}), ("Alarms", {})]
    return [("Plant", {}), ("Banner", {}), *(faceplate if number % 2 else overview)]


def exchange(connection: HTTPConnection, questions: list[dict], wait: bool) -> None:
    connection.request("POST", "/api/watch", json.dumps({"questions": questions, "wait": wait}).encode(),
                       {"Content-Type": "application/json"})
    for question, news in zip(questions, json.load(connection.getresponse())["answers"]):
        assert not news or "reply" in news["answer"], news
        question.update({"version": news["version"]} if news else {})


def watch_as_a_page_does(web: Web, number: int, over: Event) -> int:
    questions = [{"method": method, "parameters": parameters} for method, parameters in questions_of(number)]
    updates = 0
    with closing(web.connect()) as connection:
        while not over.is_set():
            exchange(connection, questions, True)
            updates += 1
    return updates


def inquire_as_a_trend_does(web: Web, method: str, parameters: dict, seconds: float, over: Event) -> None:
    with closing(web.connect()) as connection:
        pause = random.uniform(0, seconds)
        while not over.wait(pause):
            now, pause = 1000 * time.time(), seconds
            exchange(connection, [{"method": method, "parameters": {"from": now - 300e3, "to": now, **parameters}}], False)


@contextmanager
def browsers(web: Web) -> Iterator[list[int]]:
    """Clients that ask what the pages ask. Afterwards the list has each one's number of updates."""
    over = Event()
    updates: list[int] = []
    with ThreadPoolExecutor(2 * BROWSERS) as pool:
        pages = [pool.submit(watch_as_a_page_does, web, number, over) for number in range(BROWSERS)]
        trends = [pool.submit(inquire_as_a_trend_does, web, *inquiry, over) for number in range(1, BROWSERS, 2) for inquiry in (
            ("History", {"names": pens_of(number), "rows": 600}, HISTORY_SECONDS),
            ("Events", {"subjects": [f"l{number}."]}, EVENTS_SECONDS))]
        try:
            yield updates
        finally:
            over.set()
        updates += [page.result() for page in pages]
        for trend in trends:
            trend.result()


def plant_of(count: int, period: str = "100ms") -> str:
    return "loops = {\n" + "".join(f'l{i} = {{ period = "{period}"; {LOOP} }};\n' for i in range(count)) + "};\n"


def share_of_a_core(run: Run, daemon: Daemon, service: Web) -> Result:
    def spent() -> list[float]:
        return [cpu_seconds(service.process.pid), main_thread_seconds(daemon.process.pid)]

    wait_for(lambda: service.ask("Overview"), "the first survey")
    began, before = time.monotonic(), spent()
    with browsers(service) as updates:
        time.sleep(run.seconds(15))
    seconds = time.monotonic() - began
    own, daemons = (100 * (after - earlier) / seconds for after, earlier in zip(spent(), before))
    return Result("20 browsers", f"web {own:.1f}, daemon {daemons:.1f}, {sum(updates) / BROWSERS / seconds:.1f} updates/s",
                  own + daemons, "% of a core", at_most=10)


def web(run: Run) -> Iterator[Result]:
    need("chromedriver", "chromium-driver")
    with run.daemon(plant_of(LOOPS)) as daemon, recording(daemon), serving(daemon) as service:
        with chromium() as browser:
            browser.resize("desktop")
            browser.devtools("Page.addScriptToEvaluateOnNewDocument", source=AWAIT)
            openings = [seconds_to_open(browser, service) for _ in range(1 if run.quick else 5)]
            yield Result("overview of 1,000 loops", f"slowest {max(openings):.2f} s", median(openings), "s", at_most=1)
            delays = sorted(seconds_to_show(browser, daemon, 51 + i) for i in range(2 if run.quick else 20))
            yield Result("a change shows, 95 %", f"median {1000 * median(delays):.0f} ms",
                         1000 * delays[round(0.95 * len(delays)) - 1], "ms", at_most=300)
            slowest = max(seconds_to_go_stale(browser, daemon) for _ in range(1 if run.quick else 3))
            yield Result("a frozen daemon shows", "the slowest try", slowest, "s", at_most=2)
        yield share_of_a_core(run, daemon, service)
