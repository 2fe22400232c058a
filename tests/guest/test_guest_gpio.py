# SPDX-License-Identifier: MIT
"""GPIO through the kernel's character device. board.asl describes the chips."""

from support import wait_for

PUMP, BRAKE, END_STOP, DOOR = range(4)


def lines(guest):
    return [row for row in guest.ask("io list gpio")["gpio"] if row["label"] == "AMDF030:00"]


def test_lines_are_switched_and_read(guest, board):
    wait_for(lambda: board.level(BRAKE) == 1)
    wait_for(lambda: (guest.value("motor.end_stop"), guest.value("motor.door")) == (0, 1))
    guest.run("regelctl set motor.pump.in=0 motor.brake.in=1")
    board.set_inputs(1 << END_STOP | 1 << DOOR)
    wait_for(lambda: (board.level(PUMP), board.level(BRAKE)) == (0, 0))
    wait_for(lambda: (guest.value("motor.end_stop"), guest.value("motor.door")) == (1, 0))
    assert [(row["line"], row["name"], row["direction"], row["used_by"])
            for row in lines(guest)[:5]] == [
        (0, "PUMP", "output", "regel"), (1, "", "output", "regel"),
        (2, "END_STOP", "input", "regel"), (3, "", "input", "regel"), (4, "NC", "input", "")]


def test_no_line_glitches_at_stop_or_start_or_when_it_is_looked_at(guest, board):
    board.start_trace()
    guest.run("systemctl stop regeld")
    assert guest.ask("io read gpio chip=AMDF030:00 line=1 bias=pull_up")[0]["value"] == 1
    assert guest.ask("io read gpio chip=gpiochip0 line=pump")[0]["value"] == 0
    guest.run("systemctl start regeld")
    wait_for(lambda: board.level(PUMP) == 1)
    assert board.line_history(PUMP) in ([1, 0, 1], [0, 1])
    assert board.line_history(BRAKE) == [1]


def test_a_reload_hands_a_line_on_and_releases_a_removed_one_at_its_safe_level(guest, board):
    guest.run("regelctl set motor.brake.in=1")
    wait_for(lambda: board.level(BRAKE) == 0)
    board.start_trace()
    guest.edit('/brake/d; /pump/s/in = true;/in = false; active_low = true;/')
    wait_for(lambda: not lines(guest)[BRAKE]["used_by"])
    assert board.level(BRAKE) == 1
    assert board.line_history(PUMP) == [1] and lines(guest)[PUMP]["used_by"] == "regel"
    guest.run("regelctl set motor.pump.in=1")
    wait_for(lambda: board.level(PUMP) == 0)


def test_a_line_has_one_use(guest, board):
    guest.edit('/brake/a twin = { type = "digital_out"; in = false; device = "pins"; line = 0; };'
               'stop = { type = "digital_out"; in = true; device = "pins"; line = 2; };')
    guest.wait_for_message("motor.twin: line 0 is already an output")
    guest.wait_for_message("motor.stop: line 2 is already an input")
    assert (board.level(PUMP), board.level(END_STOP)) == (1, None)

    # Once they are gone they are owed no safe values, since those lines never took any.
    guest.edit("/twin/d")
    for name in "twin", "stop":
        guest.wait_for_message(f"never taken a value of motor.{name}")
    assert not [alarm for alarm in guest.ask("alarms")["alarms"] if alarm["name"].startswith("unsafe:")]
    assert (board.level(PUMP), board.level(END_STOP)) == (1, None)


def test_what_is_wrong_is_said(guest):
    for user, keys, complaint in [
        ("root", "chip=gpiochip0 line=PUMP", "line 0 is in use by regel"),
        ("root", "chip=gpiochip0 line=NC", "2 lines are named nc"),
        ("root", "chip=gpiochip1 line=PUMP", "no line named pump"),
        ("root", "chip=/dev/gpiochip1 line=8", "no line 8; its last is 7"),
        ("root", "chip=absent line=0", "no such GPIO chip"),
        ("stranger", "chip=AMDF030:01 line=0", "lets group gpio use it"),
    ]:
        assert complaint in guest.run_as(user, f"regelctl io read gpio {keys}", 1)


def test_other_names_of_a_chip_are_no_other_chips(guest):
    guest.run("ln -s gpiochip0 /dev/gpiochip4 && cp -a /dev/gpiochip0 /dev/gpiochip5")
    try:
        assert len(lines(guest)) == 8
        for chip in "AMDF030:00", "gpiochip4":
            assert guest.ask(f"io read gpio chip={chip} line=7")[0]["value"] == 0
    finally:
        guest.run("rm /dev/gpiochip4 /dev/gpiochip5")


def test_a_chip_that_is_removed_is_taken_up_again(guest, board):
    board.bind_gpio(False)
    try:
        guest.wait_for_message("is down", "REGEL_DEVICE=pins")
        wait_for(lambda: guest.value("motor.end_stop") is None)
        guest.run("regelctl set motor.pump.in=0")
    finally:
        board.bind_gpio(True)
    wait_for(lambda: board.level(PUMP) == 0 and guest.value("motor.end_stop") == 0)
