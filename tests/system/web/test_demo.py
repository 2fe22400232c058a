# SPDX-License-Identifier: MIT
"""What ./bootstrap demo --web runs, and the manual page."""

import re
from pathlib import Path
from types import SimpleNamespace

from support import BUILD, SOURCE, execute, running, wait_for
from web_service import Web


def test_the_demo_prints_an_address_and_a_login_that_work(new_port, tmp_path):
    port = new_port()
    with running("build-aux/demo-web", BUILD, port, cwd=SOURCE) as demo:
        try:
            printed = "".join(iter(lambda: demo.stdout.readline().partition("Ctrl-C")[0], ""))
            assert f"http://127.0.0.1:{port}/" in printed, demo.stderr.read()
            web = Web(SimpleNamespace(directory=tmp_path, socket=None), port, [], "", None)
            login = dict(zip(("name", "password"), re.search(r"Log in as +(\w+)\s+Password +(\w+)", printed).groups()))
            assert web.change(web.post("login", login)[1]["token"], "Set", values={"oven.ctl.sp": 200})[0] == 200
            plates = wait_for(lambda: web.ask("Overview", count=200))["plates"]
            assert {"oven.ctl", "tank.batch", "ps.p1", "ahu.week", "kiln.recipe"} <= {plate["name"] for plate in plates}
            wait_for(lambda: web.ask("Events")["recorded"], pause=0.2)
        finally:
            demo.terminate()
        assert demo.wait() == 0
    assert not Path(re.search(r"REGEL_SOCKET=(\S+)", printed)[1]).parent.exists()


def test_the_manual_page_names_every_flag():
    flags = set(re.findall(r"--([a-z-]+)", execute(BUILD / "regel-web", "--help").stdout))
    assert "listen" in flags and flags == set(re.findall(r"Fl -([a-z-]+)", (SOURCE / "man" / "regel-web.8").read_text()))
