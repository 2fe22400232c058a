# SPDX-License-Identifier: MIT
"""A virtual machine without a network, in which systemd runs the installed Regel."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
from pathlib import Path

from support import wait_for

HERE = Path(__file__).parent
END = "\x1e"
PATIENCE = 300  # s; it only ends a test that has failed

# The pages that board.asl gives to the GPIO chips and the PWM chip.
GPIO_REGISTERS, PWM_REGISTERS = 0x10000000, 0x10002000

# With programs at the same addresses each time, QEMU translates them only once.
KERNEL_FLAGS = ("console=ttyS0 quiet panic=-1 systemd.show_status=error norandmaps mitigations=off "
                f"iomem=relaxed memmap=12K${GPIO_REGISTERS:#x}")


def make_initramfs(directory, kernel, installed):
    tree = directory / "initramfs"
    shutil.copytree(kernel, tree, ignore=shutil.ignore_patterns("vmlinuz"))
    shutil.copy(HERE / "init", tree)
    shutil.copytree(installed, tree / "root", symlinks=True)
    shutil.copytree(HERE / "etc", tree / "root/etc", dirs_exist_ok=True)
    shutil.copy("/etc/ld.so.cache", tree / "root/etc")
    (tree / "root/etc/machine-id").write_text(32 * "1" + "\n")
    # Whatever the umask was, the guest's users may read all of it.
    subprocess.run("chmod -R u+w,go=u-w . && find . | ./busybox cpio -o -H newc -R 0:0 >../initrd",
                   shell=True, check=True, cwd=tree)
    return directory / "initrd"


class Guest:
    def __init__(self, directory, installed):
        """The files under `installed` are laid over the host's /usr."""
        kernel = Path(os.environ["REGEL_KERNEL"])
        initrd = make_initramfs(directory, kernel, installed)
        subprocess.run(["iasl", "-p", directory / "board", HERE / "board.asl"], check=True)
        self.since = "@0"
        self.console = directory / "console.log"
        self.shell, theirs = socket.socketpair()
        self.shell.settimeout(PATIENCE)
        with theirs:
            self.qemu = subprocess.Popen([
                "qemu-system-x86_64", "-accel", "tcg", "-m", "768", "-nodefaults",
                # Its clock counts instructions, so a busy host does not trip the unit's watchdog.
                "-icount", "shift=2",
                "-nic", "none", "-display", "none", "-no-reboot", "-serial", f"file:{self.console}",
                "-kernel", kernel / "vmlinuz", "-initrd", initrd, "-append", KERNEL_FLAGS,
                "-acpitable", f"file={directory}/board.aml",
                "-virtfs", "local,path=/usr,mount_tag=usr,security_model=none,readonly=on,"
                           "multidevs=remap",
                "-chardev", f"socket,id=shell,fd={theirs.fileno()}",
                "-device", "virtio-serial", "-device", "virtserialport,chardev=shell",
            ], stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()])

    def close(self):
        self.qemu.kill()
        self.qemu.wait()
        self.shell.close()

    def receive(self):
        """The shell's output, and the exit status that follows it."""
        received = b""
        try:
            while not (reply := re.fullmatch(rf"(.*){END}(\d+)\n".encode(), received, re.DOTALL)):
                if not (chunk := self.shell.recv(1 << 16)):
                    raise ConnectionError("QEMU has ended")
                received += chunk
        except OSError as error:
            # Later replies would be taken for the wrong commands'.
            self.close()
            raise RuntimeError(self.console.read_text(errors="replace")) from error
        return reply[1].decode(errors="replace").strip(), int(reply[2])

    def run(self, command, status=0):
        """Runs a shell command as root, and checks its exit status unless that is None."""
        self.shell.sendall(f"(eval {shlex.quote(command)}) </dev/null; echo {END}$?\n".encode())
        output, actual = self.receive()
        assert status is None or actual == status, f"{command}: {output}"
        return output

    def run_as(self, user, command, status=0):
        return self.run(f"setpriv --reuid={user} --regid={user} --init-groups {command}", status)

    def ask(self, command):
        return json.loads(self.run(f"regelctl --json {command}"))

    def value(self, name):
        """None if it is bad."""
        signal = self.ask(f"get {name}")[name]
        return signal["value"] if signal["quality"] == "good" else None

    def forget_journal(self):
        self.since = self.run("date +@%s.%6N")

    def journal(self, *matches):
        lines = self.run(f"journalctl -o json --since={self.since} {shlex.join(matches)}")
        return [json.loads(line) for line in lines.splitlines()]

    def wait_for_message(self, text, *matches):
        wait_for(lambda: any(text in entry["MESSAGE"] for entry in self.journal(*matches)), text)

    def edit(self, script, status=0):
        """Changes the configuration with sed, and reloads it."""
        self.run(f"sed -i {shlex.quote(script)} /etc/regel/plant.conf")
        self.run("systemctl reload regeld", status)

    def unit(self, key, name="regeld"):
        return self.run(f"systemctl show --value -p {key} {name}")

    def fetch(self, port, path):
        """The body of an answer on loopback, or None."""
        return self.run(f"/busybox wget -qO- http://127.0.0.1:{port}{path} 2>/dev/null", None) or None

    def listening(self):
        """The addresses and ports of the TCP servers."""
        return set(self.run("/busybox netstat -ltn | /busybox awk '/LISTEN/ { print $4 }'").split())
