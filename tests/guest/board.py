# SPDX-License-Identifier: MIT
"""The guest's chips, as seen from their own side: by registers, and by the kernel's trace."""

import re
from contextlib import contextmanager

from guest import GPIO_REGISTERS, PWM_REGISTERS
from support import without_repeats

ADAPTER = "/sys/bus/i2c/devices/i2c-0"
TRACING = "/sys/kernel/tracing"
ADC, SECOND_ADC, DAC, MONITOR, BRIDGE = 0x48, 0x49, 0x10, 0x4C, 0x18
CHIPS = {ADC: "ads1115", SECOND_ADC: "ads1115", DAC: "ds4424", MONITOR: "tmp421", BRIDGE: "ds2482"}
PROBE = "28-0316a279d2ff"
DIRECTIONS, INPUTS, OUTPUTS = (GPIO_REGISTERS + offset for offset in (0, 4, 8))


def from_sign_and_magnitude(byte):
    """A DS4424 sources current if the top bit is set, and else sinks it."""
    return byte & 0x7F if byte & 0x80 else -byte


class Board:
    def __init__(self, guest):
        self.run = guest.run

    def plug(self, address):
        self.run(f"echo {CHIPS[address]} {address:#x} >{ADAPTER}/new_device")

    def unplug(self, address):
        self.run(f"echo {address:#x} >{ADAPTER}/delete_device")

    def set_adc(self, count, address=ADC):
        """The chip sends the high byte first, and SMBus takes it for the low one."""
        swapped = int.from_bytes(count.to_bytes(2, "big", signed=True), "little")
        self.run(f"/busybox i2cset -f -y 0 {address:#x} 0 {swapped:#x} w")

    def dac(self, channel):
        byte = self.run(f"/busybox i2cget -f -y 0 {DAC:#x} {0xF8 + channel:#x}")
        return from_sign_and_magnitude(int(byte, 16))

    def set_registers(self, address, registers):
        self.run(" && ".join(f"/busybox i2cset -f -y 0 {address:#x} {register:#x} {byte:#x}"
                             for register, byte in registers.items()))

    def set_remote_temperature(self, celsius, is_open=False):
        high, low = round(celsius * 256).to_bytes(2, "big", signed=True)
        self.set_registers(MONITOR, {0x01: high, 0x11: low | is_open})

    def plug_one_wire_probe(self):
        """The bridge's status is read from the register at or after that of its last command. Here
        it says: reset, a sensor is present, and a search finds none."""
        self.set_registers(BRIDGE, {0xF0: 0x18, 0xB4: 0x02, 0x79: 0x60})
        self.set_one_wire_byte(0)
        self.plug(BRIDGE)
        self.run("cd /sys/bus/w1/devices/w1_bus_master* && echo 0 >w1_master_search && "
                 f"echo {PROBE} >w1_master_add")

    def set_one_wire_byte(self, byte):
        self.set_registers(BRIDGE, {0xE2: byte})

    @contextmanager
    def pwm_running(self, channel):
        """The chip clears bit 30 when it has taken a new setting."""
        register = f"/busybox devmem {PWM_REGISTERS + 0x400 * channel:#x}"
        process = self.run(f"while :; do r=$({register}); [ $((r >> 30 & 1)) = 0 ] || "
                           f"{register} 32 $((r & ~(1 << 30))); /busybox usleep 50000; "
                           "done >/dev/null 2>&1 & echo $!")
        try:
            yield
        finally:
            self.run(f"kill {process}")

    def pwm(self, channel):
        """The frequency and the percentage of high level, or None unless it is enabled."""
        register = int(self.run(f"/busybox devmem {PWM_REGISTERS + 0x400 * channel:#x}"), 16)
        step, low_time = register >> 8 & 0x3FFFFF, register & 0xFF
        return (19.2e6 * step / 2**22, 100 - low_time / 2.55) if register >> 31 else None

    def set_inputs(self, bits):
        self.run(f"/busybox devmem {INPUTS:#x} 32 {bits:#x}")

    def level(self, line):
        """None unless the line is driven."""
        registers = self.run(f"/busybox devmem {DIRECTIONS:#x}; /busybox devmem {OUTPUTS:#x}")
        is_output, level = (int(word, 16) >> line & 1 for word in registers.split())
        return level if is_output else None

    def bind_gpio(self, is_bound):
        action = "bind" if is_bound else "unbind"
        self.run(f"echo AMDF030:00 >/sys/bus/platform/drivers/pt-gpio/{action}")

    def start_trace(self):
        self.run(f"cd {TRACING} && echo 1 >options/record-tgid && "
                 "echo smbus:smbus_write gpio:gpio_value gpio:gpio_direction >set_event && "
                 "echo >trace")

    def dac_writes(self, channel):
        """Each process and count since start_trace(), without repeats."""
        trace = self.run(f"grep 'a={DAC:03x} .* c={0xF8 + channel:x} ' {TRACING}/trace", None)
        return without_repeats((int(process), from_sign_and_magnitude(int(byte, 16)))
                               for process, byte in re.findall(r"\( *(\d+)\).*\[(\w\w)\]", trace))

    def line_history(self, line):
        """Each level that was set since start_trace(), or "in" for a change to an input."""
        base = self.run("cat /sys/bus/platform/devices/AMDF030:00/gpio/*/base")
        trace = self.run(f"grep -E ': {int(base) + line} +(set|in) ' {TRACING}/trace", None)
        return without_repeats(int(level) if level else "in"
                               for level in re.findall(r" set (\d)| in ", trace))
