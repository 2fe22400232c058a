# SPDX-License-Identifier: MIT
"""What regel-web tells the pages, and what the daemon tells it for that."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import RACK, one_loop, wait_for
from web_service import recording, serving, three_users

PLANT = RACK + one_loop("""
    temp = { type = "analog_in"; device = "rack"; input_register = 0; raw = [0, 10]; range = [-20, 400]; unit = "°C";
             simulate = 30; };
    target = { type = "value"; in = 40; min = 10; max = 90; };
    gain = { type = "value"; in = 2; };
    ctl = { type = "pid"; sp = "target"; pv = "temp"; kp = "gain"; ff = "prev(ctl) * 0 + target / 10"; };
    hoa = { type = "choice"; states = ["auto", "off"]; };
    go = { type = "button"; };
    pump = { type = "motor"; mode = "hoa"; reset = "go"; };""", "20ms")


def test_a_panel_says_what_to_set_for_each_pin(start):
    daemon = start(PLANT, "--simulate")
    panel, pump = daemon.call("Panel", name="t.ctl"), daemon.call("Panel", name="t.pump")
    pins = {**panel["pins"], "mode": pump["pins"]["mode"], "reset": pump["pins"]["reset"]}
    assert panel["controller"]["range"] == [-20, 400] and pump["controller"] is None
    assert {name: (pins[name]["kind"], pins[name]["target"], pins[name]["operable"])
            for name in ("sp", "kp", "pv", "ff", "out", "ti", "manual", "on_outage", "mode", "reset")} == {
        "sp": ("number", "t.target.in", True), "kp": ("number", "t.gain.in", False), "pv": ("number", None, False),
        "ff": ("number", None, False), "out": ("number", None, False), "ti": ("time", "t.ctl.ti", False),
        "manual": ("boolean", "t.ctl.manual", True), "on_outage": ("choice", None, False),
        "mode": ("choice", "t.hoa.in", True), "reset": ("momentary", "t.go.in", True)}
    assert (pins["sp"]["unit"], pins["ti"]["min"], pins["mode"]["choices"]) == ("°C", 0, ["auto", "off"])
    assert [(pins[name]["min"], pins[name]["max"]) for name in ("sp", "kp")] == [(10, 90), (None, None)]
    described = daemon.call("Describe", names=["T.Temp", "t.nothing"])
    assert [d["name"] for d in described["signals"].values()] == ["t.temp.out"] and len(described["problems"]) == 1


def test_the_wiring_has_each_wire_with_its_value(start):
    wires = start(PLANT, "--simulate").call("Wiring", name="t.ctl")["wires"]
    into = {(w["from_block"], w["to_pin"], w["delayed"], bool(w["formula"])): w["signal"]["value"]
            for w in wires if w["to_block"] == "t.ctl"}
    assert into.pop(("t.ctl", "ff", True, True)) >= 0
    assert into == {("t.target", "sp", False, False): 40, ("t.temp", "pv", False, False): 30,
                    ("t.gain", "kp", False, False): 2, ("t.target", "ff", False, True): 40}


def test_the_overview_puts_the_abnormal_first_and_searches_all_pages(start):
    loops = "".join(f"""l{i} = {{ period = "100ms"; description = "{'dryer' if i % 100 == 7 else 'zone'}"; blocks = {{
        v = {{ type = "value"; in = 1; }}; ctl = {{ type = "pid"; pv = "v"; }}; hot = {{ type = "alarm"; in = "v"; high = 5;
        priority = "{'high' if i % 2 else 'low'}"; }}; }}; }};"""
                    for i in range(250))
    daemon = start(f"loops = {{ {loops} }};")
    daemon.set({"l3.ctl.manual": 1, "l240.v": 9, "l241.v": 9})
    daemon.ctl("force", "l20.ctl.ff=0")
    with serving(daemon) as web:
        def names(**parameters):
            return [plate["name"].removesuffix(".ctl") for plate in wait_for(lambda: web.ask("Overview", **parameters))["plates"]]

        wait_for(lambda: names(count=5) == ["l241", "l240", "l20", "l3", "l0"], pause=0.1)
        assert names(count=9, start=248) == ["l248", "l249"] and names(count=9, search=" DRY  07") == ["l107", "l207"]
        named = web.ask("Loops", names=["l249.ctl", "l241.ctl", "gone"])
        assert [(plate["name"], plate.get("priority")) for plate in named["loops"]] == [("l241.ctl", "high"), ("l249.ctl", None)]
        assert named["total"] == 2
        assert web.ask("Banner")["count"] >= 1


@pytest.mark.threaded
def test_watchers_get_only_news_and_are_told_when_the_daemon_is_gone(start):
    daemon = start(PLANT, "--simulate")
    question = {"method": "Get", "parameters": {"names": ["t.target.out"]}}
    with serving(daemon) as web:
        def watch(version):
            return web.post("watch", {"questions": [{**question, "version": version}], "wait": True})[1]

        version = watch(None)["answers"][0]["version"]
        assert watch(version)["answers"] == [None]
        with ThreadPoolExecutor(8) as pool:
            watchers = [pool.submit(wait_for, lambda: watch(version)["answers"][0]) for _ in range(8)]
            daemon.set({"t.target": 41})
        assert {w.result()["answer"]["reply"]["values"]["t.target.out"]["value"] for w in watchers} == {41}
        daemon.stop(signal.SIGKILL)
        assert "daemon" in wait_for(lambda: watch(version).get("lost"))["errors"][0]["message"]
        daemon.start()
        wait_for(lambda: watch(version).get("answers"))


@pytest.mark.parametrize("is_recorded", [False, True])
def test_events_come_newest_first_with_or_without_a_history(start, is_recorded):
    daemon = start(PLANT, "--simulate")
    three_users(daemon.directory / "users")
    with serving(daemon) as web:
        def changes(**parameters):
            return [(e["user"], e["message"].rpartition(" to ")[2]) for e in web.ask("Events", kind="change", **parameters)["events"]]

        token = web.log_in("engineer")
        for values in {"t.target": 11}, {"t.gain": 5}, {"t.target": 12}:
            web.change(token, "Set", values=values)
        if is_recorded:
            with recording(daemon):
                wait_for(lambda: web.answer("Events").get("reply", {}).get("recorded") and len(changes()) == 3, pause=0.2)
        user = "engineer (web, from 127.0.0.1)"
        assert changes() == [(user, "12"), (user, "5"), (user, "11")]
        assert changes(search="GAIN") == changes(subjects=["t.gain"]) == [(user, "5")]
        assert changes(to=1000 * (time.time() - 3600)) == changes(**{"from": 1000 * (time.time() + 3600)}) == []
        assert web.ask("History", names=["t.nothing"], rows=10)["recorded"] == is_recorded
