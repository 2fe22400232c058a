# SPDX-License-Identifier: MIT
"""regelctl user, its file, and the daemon's side of a login."""

import ctypes
import json
import os
import subprocess
import sys

import pytest
from daemon import Refused
from support import one_loop, regelctl_json
from web_service import PASSWORD, manage_user, three_users

PLANT = 'access = { change = "61002"; services = "61003"; };' + one_loop('ctl = { type = "pid"; sp = 1; };', "20ms")


def test_the_file_has_salted_hashes_of_libcrypt_and_is_private(tmp_path):
    path = three_users(tmp_path / "users")
    crypt = ctypes.CDLL("libcrypt.so.1").crypt
    crypt.restype = ctypes.c_char_p
    hashes = {line.split(b":")[2] for line in path.read_bytes().splitlines() if not line.startswith(b"#")}
    assert len(hashes) == 3 and all(crypt(PASSWORD.encode(), hashed) == hashed for hashed in hashes)
    assert path.stat().st_mode & 0o027 == 0
    path.chmod(0o660)
    manage_user(path, "remove", "Reader")
    manage_user(path, "right", "operator", "change")
    assert regelctl_json("user", "--file", path)["users"] == [
        {"name": "operator", "right": "change"}, {"name": "engineer", "right": "change"}]
    assert path.stat().st_mode & 0o777 == 0o660 and os.listdir(tmp_path) == ["users"]


def test_mistakes_leave_the_file_as_it_was(tmp_path):
    path = tmp_path / "users"
    manage_user(path, "add", "ann", "read")
    before = path.read_text()
    for words, password, status, complaint in [
        ("add ANN read", PASSWORD, 1, "already"), ("add bob read", "short", 1, "from 8 to 256"),
        ("add bob read", "x" * 400, 1, "from 8 to 256"), ("add bob admin", PASSWORD, 2, "read, operate or change"),
        ("add b:b read", PASSWORD, 2, "a name has"), ("add bob", PASSWORD, 2, "takes NAME RIGHT"),
        ("password bob", PASSWORD, 1, "no user bob"), ("delete ann", PASSWORD, 2, "say list"),
    ]:
        assert complaint in manage_user(path, *words.split(), password=password, status=status).stderr
    assert path.read_text() == before
    for line in "bob:read:secret word", "bob:secret word", "bob:all:$y$j9T$a$b", before.splitlines()[1]:
        path.write_text(before + line)
        complaint = manage_user(path, "remove", "ann", status=1).stderr
        assert f"{path}:3: " in complaint and "secret" not in complaint
    path.write_bytes(b"\xef\xbb\xbf" + before.replace("\n", " \r\n\r\n").encode())
    assert "ann" in manage_user(path).stdout


def refusal(connection, method, **parameters):
    with pytest.raises(Refused) as caught:
        connection.call(method, **parameters)
    return caught.value.args[0]["parameters"]


def test_a_connection_acts_for_one_user_with_one_right_for_ever(start):
    daemon = start(PLANT)
    ann = dict(service="web", user="ann", right="operate")
    with daemon.connect() as connection:
        for key, value in [("user", "root (uid 0)"), ("user", "a\nb"), ("user", ""), ("user", "a" * 33), ("right", "none"),
                           ("right", "all"), ("service", "uid 0"), ("address", "::1) set")]:
            assert refusal(connection, "ActFor", **{**ann, key: value}) == {"parameter": key}
        connection.call("ActFor", **ann)
        assert "already" in str(refusal(connection, "ActFor", **{**ann, "right": "change"}))
        for method in "Set", "Force":
            assert refusal(connection, method, values={"t.ctl.kp": 2})["right"] == "change"
        connection.call("Set", values={"t.ctl.sp": 2})
    assert "ann (web) set t.ctl.sp from 1 to 2" in daemon.log()


def test_a_reader_is_told_the_right_that_the_setting_needs(start):
    daemon = start(PLANT)
    with daemon.connect() as connection:
        connection.call("ActFor", service="web", user="ann", right="read")
        for values, right, group in [({"t.ctl.sp": 2}, "operate", "regel-operate"), ({"t.ctl.kp": 2}, "change", "61002"),
                                     ({"t.ctl.sp": 2, "t.ctl.kp": 2}, "change", "61002"), ({}, "operate", "regel-operate")]:
            assert refusal(connection, "Set", values=values) == {"right": right, "group": group}
    assert daemon.values("t.ctl.sp", "t.ctl.kp") == [1, 1]


CLIENT = """
import json, socket, sys
connection = socket.socket(socket.AF_UNIX)
connection.connect(sys.argv[1])
setting = "Set", {"values": {"t.ctl.kp": 2}}
for method, parameters in setting, ("ActFor", {"service": "web", "user": "ann", "right": "change"}), setting:
    connection.sendall(json.dumps({"method": "io.regel." + method, "parameters": parameters}).encode() + b"\\0")
    print(json.dumps(b"Denied" not in connection.recv(9999)))
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as other users")
@pytest.mark.parametrize("group, allowed", [(61000, [0, 0, 0]), (61002, [1, 0, 1]), (61003, [0, 1, 1])])
def test_only_a_service_may_name_a_user_and_it_has_no_right_without_one(start, group, allowed):
    daemon = start(PLANT)
    daemon.socket.parent.chmod(0o755)
    result = subprocess.run([sys.executable, "-c", CLIENT, daemon.socket], user=61000, group=group, extra_groups=[],
                            cwd="/", capture_output=True, text=True, timeout=60, check=True)
    assert [json.loads(line) for line in result.stdout.split()] == allowed
    assert ("ann (web) set" in daemon.log()) == allowed[1]
