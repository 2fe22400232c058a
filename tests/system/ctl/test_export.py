# SPDX-License-Identifier: MIT
"""regelctl export, against the real Mosquitto and Prometheus. bootstrap unpacks those two."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack
from itertools import count
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

import pytest
from procfs import cpu_seconds
from pytest import approx
from support import BUILD, SOURCE, execute, one_loop, regelctl, wait_for, write

PEERS = os.pathsep.join([*(str(SOURCE / "build/peers/usr" / d) for d in ("bin", "sbin")), os.environ["PATH"], "/usr/sbin"])
RULES = SOURCE / "etc/prometheus/regel.rules.yml"
PASSWORD = "horse staple"

PLANT = one_loop(r"""
sp = { type = "value"; in = 21.7; unit = "\"\\°C"; };
heat = { type = "lag"; in = "ctl"; t = "100ms"; };
ctl = { type = "pid"; sp = "t.sp"; pv = "prev(heat)"; kp = 1; ti = "100ms"; };
hot = { type = "alarm"; in = "t.sp"; high = 90; priority = "critical"; };
""", "20ms")

pytestmark = pytest.mark.skipif(
    any(f"define HAVE_{name} 1" not in (BUILD / "config.h").read_text() for name in ("MICROHTTPD", "MOSQUITTO")),
    reason="built without libmicrohttpd or libmosquitto")


def peer(name):
    return shutil.which(name, path=PEERS) or pytest.skip(f"no {name}; ./bootstrap check fetches it")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def fetch(port, path="/metrics", data=None):
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}", data, 60) as reply:
        return reply.read().decode()


def metrics(port):
    return {name: float(value) for line in fetch(port).splitlines() if line[0] != "#"
            for name, value in [line.rsplit(" ", 1)]}


class Program:
    def __init__(self, output, command, env):
        self.path = output
        with output.open("w") as file:
            self.process = subprocess.Popen(list(map(str, command)), stdout=file, stderr=file, env={**os.environ, **env})

    def output(self):
        return self.path.read_text()

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def messages(self, topic):
        """Of a subscriber."""
        payloads = [line.split(" ", 1)[1] for line in self.output().split("\n")[:-1] if line.startswith(topic + " ")]
        return [json.loads(text) if text[0] == "{" else text for text in payloads]

    def wait_latest(self, topic, condition):
        return wait_for(lambda: [m for m in self.messages(topic)[-1:] if condition(m)], topic)[0]

    def wait_status(self, status, prefix="box"):
        self.wait_latest(f"{prefix}/status", status.__eq__)


class Site:
    """Starts programs on loopback, and ends them. The broker's `port` needs no password."""

    def __init__(self, directory, new_port, stack):
        self.directory, self.new_port, self.stack, self.numbers = directory, new_port, stack, count()
        self.port = new_port()

    def run(self, *command, port=None, **env):
        program = Program(self.directory / f"output{next(self.numbers)}", command, env)
        self.stack.callback(program.stop)
        wait_for(lambda: not port or is_listening(port) or program.process.poll() is not None)
        assert program.process.poll() is None, program.output()
        return program

    def export(self, daemon, *arguments, port=None, **env):
        listen = ["--listen", port] if port else []
        program = self.run(BUILD / "regelctl", "--socket", daemon.socket, "export", *arguments, *listen, port=port, **env)
        self.stack.callback(self.end_export, program)
        return program

    @staticmethod
    def end_export(program):
        """A sanitizer's finding fails here."""
        if program.process.returncode is None:
            wait_for(program.output, "its first line")
            assert program.stop(signal.SIGTERM) == 0, program.output()

    def mqtt(self, topic="box", interval="20ms"):
        return ["--mqtt", f"mqtt://127.0.0.1:{self.port}", "--mqtt-topic", topic, "--mqtt-interval", interval]

    def broker(self, more=""):
        text = f"per_listener_settings true\nuser root\n{more}\nlistener {self.port} 127.0.0.1\nallow_anonymous true\n"
        return self.run(peer("mosquitto"), "-c", write(self.directory / "mosquitto.conf", text), port=self.port)

    def subscribe(self):
        return self.run(peer("mosquitto_sub"), "-h", "127.0.0.1", "-p", self.port, "-v", "-t", "#")


@pytest.fixture
def site(tmp_path, new_port, start):
    with ExitStack() as stack:
        yield Site(tmp_path, new_port, stack)


@pytest.mark.threaded
def test_metrics_follow_the_daemon_and_are_never_stale(site, start):
    rack = f'devices = {{ rack = {{ driver = "modbus-tcp"; host = "127.0.0.1"; port = {site.port}; }}; }};'
    daemon = start(rack + PLANT.replace("hot =", 'x = { type = "analog_in"; device = "rack"; input_register = 0; }; hot ='))
    port = site.new_port()
    exporter = site.export(daemon, "T.SP", "t.x", "*.kp", "t.ctl.kp", "t.gone", port=port)
    daemon.set({"t.sp": 95.1})
    daemon.ctl("force", "t.heat=1")
    execute(peer("promtool"), "check", "metrics", input=fetch(port))
    ticks, now = daemon.status()["tasks"][0]["ticks"], metrics(port)
    task = f'{{task="{daemon.status()["tasks"][0]["name"]}"}}'
    assert {name: value for name, value in now.items() if name.startswith("regel_signal")} == {
        r'regel_signal_value{signal="t.sp.out",unit="\"\\°C"}': 95.1, 'regel_signal_good{signal="t.sp.out"}': 1,
        'regel_signal_value{signal="t.ctl.kp",unit=""}': 1, 'regel_signal_good{signal="t.ctl.kp"}': 1,
        'regel_signal_good{signal="t.x.out"}': 0, 'regel_signal_forced{signal="t.heat.out"}': 1}
    assert now["regel_up"] == now['regel_alarm_active{alarm="t.hot",priority="critical"}'] == 1
    assert now['regel_device_online{device="rack"}'] == 0 and now["regel_task_cycle_seconds" + task] == 0.02
    assert ticks <= now["regel_task_ticks_total" + task] <= daemon.status()["tasks"][0]["ticks"]
    assert now["regel_task_latency_max_seconds" + task] <= daemon.status()["tasks"][0]["latency_us"]["max"] * 1.001e-6

    daemon.process.send_signal(signal.SIGSTOP)
    assert metrics(port) == {"regel_up": 0}
    daemon.process.send_signal(signal.SIGCONT)
    daemon.stop()
    assert metrics(port) == {"regel_up": 0}
    daemon.start()
    assert metrics(port)["regel_up"] == 1
    assert exporter.output().count("no signal matches 't.gone'") == 2

    with pytest.raises(HTTPError, match="404"):
        fetch(port, "/")
    with pytest.raises(HTTPError, match="405"):
        fetch(port, data=b"")
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", port))
    assert "cannot listen at" in regelctl("--socket", daemon.socket, "export", "--listen", port, status=1).stderr


def test_mqtt_outlives_the_broker_and_the_daemon_and_leaves_a_will(site, start):
    daemon, topic = start(PLANT), "box/signals/t.sp.out"
    exporter = site.export(daemon, "t.sp", *site.mqtt())
    wait_for(lambda: "no connection" in exporter.output())
    broker, heard = site.broker(), site.subscribe()
    heard.wait_status("online")
    assert heard.wait_latest(topic, bool) == {"value": 21.7, "quality": "good", "unit": '"\\°C', "time": approx(time.time(), abs=600)}
    daemon.set({"t.sp": 95})
    heard.wait_latest("box/alarms", lambda m: ("t.hot", True) in [(a["name"], a["active"]) for a in m["alarms"]])
    daemon.ctl("force", "t.sp=bad")
    assert heard.wait_latest(topic, lambda m: m["quality"] == "bad").items() >= {("value", None), ("forced", True)}

    broker.stop()
    heard.stop()
    daemon.ctl("unforce", "--all")
    wait_for(lambda: exporter.output().count("no connection") >= 2)
    back = time.time()
    site.broker()
    heard = site.subscribe()
    assert heard.wait_latest(topic, bool)["value"] == 95 and heard.messages(topic)[0]["time"] >= back - 0.001

    daemon.stop()
    heard.wait_status("no_daemon")
    assert heard.messages(topic)[-1]["reason"] == "comm" and heard.messages("box/alarms")[-1]["alarms"] is None
    daemon.start()
    heard.wait_status("online")
    exporter.stop()
    heard.wait_status("offline")
    late = site.subscribe()
    late.wait_status("offline")
    late.wait_latest("box/alarms", bool)
    assert late.messages(topic) == []


def test_a_broker_that_stalls_piles_nothing_up(site, start):
    """The kernel's buffers fill with some megabytes; then the exporter stops asking for more."""
    blocks = "".join(f'v{i} = {{ type = "value"; unit = "{"x" * 2000}"; }};' for i in range(200))
    daemon, broker, port = start(one_loop(blocks, "10ms")), site.broker(), site.new_port()
    exporter = site.export(daemon, "*.out", *site.mqtt(interval="10ms"), port=port)
    wait_for(lambda: "connected" in exporter.output())
    broker.process.send_signal(signal.SIGSTOP)

    def is_idle():
        before = cpu_seconds(exporter.process.pid)
        daemon.wait_ticks(50)
        return cpu_seconds(exporter.process.pid) == before

    wait_for(is_idle, "the exporter to hold back")
    assert metrics(port)["regel_up"] == 1
    broker.process.send_signal(signal.SIGCONT)
    resumed = time.time()
    site.subscribe().wait_latest("box/signals/t.v0.out", lambda m: m["time"] > resumed)


def test_tls_is_verified_and_the_password_stays_secret(site, start, tmp_path):
    def certify(name):
        crt, key = tmp_path / f"{name}.crt", tmp_path / f"{name}.key"
        execute("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                "-days", "2", "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1",
                "-out", crt, "-keyout", key)
        return crt, key

    (crt, key), (own_crt, own_key) = certify("broker"), certify("box")
    execute(peer("mosquitto_passwd"), "-b", "-c", tmp_path / "users", "box", PASSWORD)
    secure, mutual = site.new_port(), site.new_port()
    tls = f"certfile {crt}\nkeyfile {key}\ncafile {own_crt}\n"
    site.broker("".join(f"listener {secure} {host}\n{tls}password_file {tmp_path}/users\n" for host in ("127.0.0.1", "127.0.0.2"))
                + f"listener {mutual} 127.0.0.1\n{tls}require_certificate true\nuse_identity_as_username true\n")
    daemon, heard = start(PLANT), site.subscribe()

    def export(topic, url, *flags, password=PASSWORD, **env):
        return site.export(daemon, "--mqtt", url, "--mqtt-topic", topic, "--mqtt-user", "box", "--mqtt-password-file",
                           write(tmp_path / topic, password + "\r\n"), *flags, **env)

    refused = {
        "certificate verify failed": export("untrusted", f"127.0.0.1:{secure}"),
        "host name verification failed": export("misnamed", f"127.0.0.2:{secure}", "--mqtt-ca", crt),
        "not authorised": export("mistyped", f"127.0.0.1:{secure}", "--mqtt-ca", crt, password=PASSWORD + "s"),
        "no connection": export("downgraded", f"127.0.0.1:{site.port}", "--mqtt-ca", crt),
    }
    accepted = {
        "own": export("own", f"mqtts://127.0.0.1:{secure}", "--mqtt-ca", crt),
        "system": export("system", f"127.0.0.1:{secure}", SSL_CERT_FILE=str(crt)),
        "mutual": export("mutual", f"127.0.0.1:{mutual}", "--mqtt-cert", own_crt, "--mqtt-key", own_key, SSL_CERT_FILE=str(crt)),
    }
    for words, exporter in refused.items():
        assert words in wait_for(exporter.output)
        assert ("mqtt://" in exporter.output()) == (words == "no connection")
    for topic in accepted:
        heard.wait_status("online", topic)
    assert {line.split("/")[0] for line in heard.output().split("\n")[:-1]} == set(accepted)
    assert not any(PASSWORD in exporter.output() for exporter in [*refused.values(), *accepted.values()])


def test_ten_daemons_report_to_one_broker_and_one_prometheus_and_do_without_both(site, start, tmp_path):
    broker, heard, web = site.broker(), site.subscribe(), site.new_port()
    daemons, ports = [start(PLANT) for _ in range(10)], [site.new_port() for _ in range(10)]
    settings = {"global": {"scrape_interval": "1s", "evaluation_interval": "500ms"}, "rule_files": [str(RULES)],
                "scrape_configs": [{"job_name": "regel", "static_configs": [{"targets": [f"127.0.0.1:{p}" for p in ports]}]}]}
    for i, (daemon, port) in enumerate(zip(daemons, ports)):
        daemon.set({"t.sp": 10 * i + 5})
        site.export(daemon, "t.sp", *site.mqtt(f"box{i}", "200ms"), port=port)
    prometheus = site.run(peer("prometheus"), "--config.file", write(tmp_path / "prometheus.yml", json.dumps(settings)),
                          "--storage.tsdb.path", tmp_path / "data", "--web.listen-address", f"127.0.0.1:{web}", port=web)

    def query(expression):
        try:
            result = json.loads(fetch(web, "/api/v1/query?query=" + quote(expression)))["data"]["result"]
        except HTTPError:
            return None
        return {int(row["metric"]["instance"].split(":")[1]): float(row["value"][1]) for row in result}

    wait_for(lambda: query("regel_signal_value") == {port: 10 * i + 5 for i, port in enumerate(ports)}, "ten series")
    wait_for(lambda: query('ALERTS{alertname="RegelAlarm", alertstate="firing"}') == {ports[9]: 1}, "the alert")
    for i in range(10):
        heard.wait_latest(f"box{i}/signals/t.sp.out", lambda m: m["value"] == 10 * i + 5)

    for program in (broker, prometheus, heard):
        program.stop()
    for daemon in daemons:
        daemon.set({"t.sp": 50})
    wait_for(lambda: all(daemon.value("t.heat") == approx(50, abs=0.1) for daemon in daemons), "all loops to settle")
    site.broker()
    heard = site.subscribe()
    for i in range(10):
        heard.wait_latest(f"box{i}/signals/t.sp.out", lambda m: m["value"] == 50)


def test_each_alert_fires_for_the_sick_box_alone(tmp_path):
    series = {
        'up{job="regel",': ("1x500", "0x500"), "regel_up{": ("1x500", "0x500"),
        "regel_uptime_seconds{": ("0+60x500", "0 60 " * 250), "regel_device_online{": ("1x500", "0x500"),
        'regel_alarm_active{priority="high",': ("0x500", "1x500"), "regel_signal_forced{": ("_x400 1x100", "1x500"),
        "regel_task_ticks_total{": ("0+1000x500",) * 2, "regel_task_overruns_total{": ("0+5x500", "0+20x500"),
    }
    test = {"rule_files": [str(RULES)], "tests": [{
        "interval": "1m",
        "input_series": [{"series": f'{name}instance="{box}"}}', "values": values.strip()}
                         for name, both in series.items() for box, values in zip(("well", "sick"), both)],
        "promql_expr_test": [{"expr": 'count by (instance) (ALERTS{alertstate="firing"})', "eval_time": "490m",
                              "exp_samples": [{"labels": '{instance="sick"}', "value": RULES.read_text().count("- alert:")}]}],
    }]}
    execute(peer("promtool"), "test", "rules", write(tmp_path / "test.yml", json.dumps(test)))


@pytest.mark.parametrize("arguments, status, words", [
    ("--listen 70000", 2, "--listen takes"),
    ("--listen [::1", 2, "--listen takes"),
    ("--listen nowhere:1", 2, "--listen takes"),
    ("--mqtt-user a", 2, "needs --mqtt"),
    ("--mqtt mqtts://a:secret@127.0.0.1:PORT", 2, "--mqtt-password-file"),
    ("--mqtt ws://127.0.0.1:PORT", 2, "--mqtt takes"),
    ("--mqtt 127.0.0.1:PORT --mqtt-topic a/#", 2, "--mqtt-topic takes"),
    ("--mqtt 127.0.0.1:PORT --mqtt-interval 0", 2, "at least 10ms"),
    ("--mqtt 127.0.0.1:PORT --mqtt-cert a", 2, "go together"),
    ("--mqtt mqtt://127.0.0.1:PORT --mqtt-ca a", 2, "certificates are for TLS"),
    ("--mqtt 127.0.0.1:PORT --mqtt-ca absent.pem", 1, "absent.pem"),
    ("--mqtt 127.0.0.1:PORT --mqtt-user a --mqtt-password-file empty", 1, "there is no password"),
])
def test_wrong_options_are_refused_at_once(tmp_path, new_port, arguments, status, words):
    write(tmp_path / "empty", "\n")
    result = regelctl("--socket", "none", "export", *arguments.replace("PORT", str(new_port())).split(), status=status, cwd=tmp_path)
    assert words in result.stderr and "secret" not in result.stderr


def test_the_daemon_links_neither_library():
    def libraries(name):
        return subprocess.run(["ldd", BUILD / name], capture_output=True, text=True, check=True).stdout

    for library in ("libmicrohttpd", "libmosquitto"):
        assert library in libraries("regelctl") and library not in libraries("regeld")


def test_the_unit_is_sandboxed():
    execute(shutil.which("systemd-analyze") or pytest.skip("no systemd"), "security", "--offline=true",
            "--threshold=20", BUILD / "systemd/regel-export.service")
