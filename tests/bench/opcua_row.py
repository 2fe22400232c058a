# SPDX-License-Identifier: MIT
"""The benchmark row that measures regel-opcua with 10,000 monitored items."""

import time
from collections.abc import Iterator

from harness import Result, Run, Skipped, need
from opcua_service import ENCRYPTED, running_peer, serving
from procfs import cpu_seconds, main_thread_seconds, status_kib
from support import BUILD, wait_for

LOOPS = 1000

# Each of the ten has another value at each sample.
LOOP = """period = "100ms"; blocks = {
  swing = { type = "wave"; period = "21s"; amplitude = 10; };
  temp = { type = "lag"; in = "prev(ctl) + swing"; t = "3s"; unit = "°C"; };
  ctl = { type = "pid"; sp = "50 + swing"; pv = "temp"; kp = 0.5; ti = "5s"; min = -1000; max = 1000; };
  flow = { type = "value"; in = "2 * ctl"; }; };"""
PINS = "swing.out temp.in temp.out ctl.sp ctl.pv ctl.error ctl.p ctl.out flow.in flow.out".split()


def opcua(run: Run) -> Iterator[Result]:
    if not (BUILD / "regel-opcua").exists():
        raise Skipped("regel-opcua is not built")
    need("node", "nodejs")
    plant = "loops = {\n" + "".join(f"l{i} = {{ {LOOP} }};\n" for i in range(LOOPS)) + "};\n"
    names = [f"l{i}.{pin}" for i in range(LOOPS) for pin in PINS]
    with running_peer(run.directory) as peer, run.daemon(plant) as daemon, serving(peer, daemon) as server:
        client = server.connect(**ENCRYPTED)
        client.monitor(*names, interval=1000, keep=False)
        wait_for(lambda: client.ask("count") >= 3 * len(names), pause=0.1)

        def spent() -> list[float]:
            """Just after the next notification, so that whole cycles are measured."""
            count = client.ask("count")
            wait_for(lambda: client.ask("count") > count)
            return [time.monotonic(), cpu_seconds(server.process.pid), main_thread_seconds(daemon.process.pid), client.ask("count")]

        before = spent()
        time.sleep(4 if run.quick else 19)
        seconds, *amounts = (after - earlier for after, earlier in zip(spent(), before))
        own, daemons, changes = (amount / seconds for amount in amounts)
        assert changes > 0.9 * len(names), f"only {changes:.0f} changes a second have arrived"
        yield Result("10,000 items at 1 s",
                     f"own {100 * own:.1f}, daemon {100 * daemons:.1f}, {changes:.0f}/s, {status_kib(server.process.pid, 'VmRSS') // 1024} MiB",
                     100 * (own + daemons), "% of a core", at_most=10)
