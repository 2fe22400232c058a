# SPDX-License-Identifier: MIT
"""
The names that users' files, scripts, clients and saved state rely on. As a program it prints them,
which at a release is kept as samples/names-VERSION.txt.
"""

import re

from support import BUILD, SOURCE, execute, regelctl, regelctl_json


def commands_and_flags():
    listing = regelctl("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    for command in (line.split()[0] for line in listing.splitlines()):
        yield command, re.findall(r"^  --([\w-]+)", regelctl(command, "--help").stdout, re.M)


def daemon_flags():
    return sorted(set(re.findall(r"--([\w-]+)", execute(BUILD / "regeld", "--help").stdout)))


def pin_names(pin):
    words = [*(pin["choices"] or []), *([pin["word"]] if pin["word"] else [])]
    return [pin["name"], *(f"{pin['name']}={word}" for word in words)]


def public_names():
    """Pairs of an owner and its names."""
    for kind in regelctl_json("blocks")["types"]:
        yield f"block {kind['name']}", [name for pin in kind["pins"] for name in pin_names(pin)]
    for kind, *names in map(str.split, execute(BUILD / "list-state").stdout.splitlines()):
        if names:
            yield f"state {kind}", names
    for command, flags in commands_and_flags():
        yield f"regelctl {command}", flags
    yield "regeld", daemon_flags()
    interface = re.sub(r"#.*", "", (SOURCE / "daemon" / "api" / "io.regel.varlink").read_text())
    for member in re.split(r"^(?=type|method|error)", interface, flags=re.M)[1:]:
        yield re.match(r"\w+ \w+", member)[0], re.findall(r"(\w+):", member)


if __name__ == "__main__":
    for owner, names in public_names():
        print(f"{owner}:", *names)
