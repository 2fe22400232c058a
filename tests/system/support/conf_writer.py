# SPDX-License-Identifier: MIT
"""Configurations from Python's values, for loops on devices."""


def settings(keys):
    """Python's values in the syntax of a configuration."""

    def text(value):
        if isinstance(value, dict):
            return f"{{ {settings(value)} }}"
        if isinstance(value, list):
            return f"[{', '.join(map(text, value))}]"
        return f'"{value}"' if isinstance(value, str) else repr(value).lower()

    return " ".join(f"{key} = {text(value)};" for key, value in keys.items())


def analog_in(device="d", **keys):
    return dict(type="analog_in", device=device, **keys)


def digital_in(device="d", **keys):
    return dict(type="digital_in", device=device, **keys)


def analog_out(value, device="d", **keys):
    return {"type": "analog_out", "in": value, "device": device, **keys}


def digital_out(value, device="d", **keys):
    return {"type": "digital_out", "in": value, "device": device, **keys}


def tally(name, condition):
    """A block that counts the runs at which the condition held, so that none can slip by."""
    return {name: {"type": "value", "in": f"prev({name}) + ({condition})"}}


def believed(name, condition):
    return f"if(good({name}), {condition}, 0)"


def loop_on(devices, blocks, period="20ms"):
    """A configuration of one loop named t, with each device and block on a line of its own."""
    lines = ["devices = {", *(settings({name: keys}) for name, keys in devices.items()), "};",
             f'loops = {{ t = {{ period = "{period}"; blocks = {{',
             *(settings({name: keys}) for name, keys in blocks.items()), "}; }; };\n"]
    return "\n".join(lines)


def device(line, **keys):
    """With a timeout that a busy machine does not reach, unless the test sets its own."""
    return {**line.keys(), "timeout": "10s", **keys}
