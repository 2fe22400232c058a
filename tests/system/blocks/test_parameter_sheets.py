# SPDX-License-Identifier: MIT
"""The S7 controllers' sheets, with the defaults and in the notation of their manual (4.5.1 to 4.5.5)."""

import pytest
from support import RACK, one_loop, regelctl, regelctl_json, simulate, write

# The manual prints 0.0 for CONT_S's MTR_TM, which is outside the range that it gives.
SHEETS = {
    "CONT_C": """COM_RST FALSE MAN_ON TRUE PVPER_ON FALSE P_SEL TRUE I_SEL TRUE INT_HOLD FALSE I_ITL_ON FALSE
        D_SEL FALSE CYCLE T#1s SP_INT 0.0 PV_IN 0.0 PV_PER W#16#0000 MAN 0.0 GAIN 2.0 TI T#20s TD T#10s TM_LAG T#2s
        DEADB_W 0.0 LMN_HLM 100.0 LMN_LLM 0.0 PV_FAC 1.0 PV_OFF 0.0 LMN_FAC 1.0 LMN_OFF 0.0 I_ITLVAL 0.0 DISV 0.0""",
    "CONT_S": """COM_RST FALSE LMNR_HS FALSE LMNR_LS FALSE LMNS_ON FALSE LMNUP FALSE LMNDN FALSE PVPER_ON FALSE
        CYCLE T#1s SP_INT 0.0 PV_IN 0.0 PV_PER W#16#0000 GAIN 2.0 TI T#20s DEADB_W 1.0 PV_FAC 1.0 PV_OFF 0.0
        PULSE_TM 1.0 BREAK_TM 0.0 MTR_TM T#30s DISV 0.0""",
    "PULSEGEN": """INV 0.0 PER_TM T#1s P_B_TM T#50ms RATIOFAC 1.0 STEP3_ON TRUE ST2BI_ON FALSE MAN_ON FALSE
        POS_P_ON FALSE NEG_P_ON FALSE SYN_ON TRUE COM_RST FALSE CYCLE T#10ms""",
    "TCONT_CP": """PV_IN 0.0 PV_PER 0 DISV 0.0 INT_HPOS FALSE INT_HNEG FALSE SELECT 0 CYCLE 0.1 CYCLE_P 0.2 SP_INT 0.0
        MAN 0.0 COM_RST FALSE MAN_ON TRUE DEADB_W 0.0 I_ITLVAL 0.0 LMN_HLM 100.0 LMN_LLM 0.0 PV_FAC 1.0 PV_OFFS 0.0
        LMN_FAC 1.0 LMN_OFFS 0.0 PER_TM 1.0 P_B_TM 0.02 TUN_DLMN 20.0 PER_MODE 0 PVPER_ON FALSE I_ITL_ON FALSE
        PULSE_ON FALSE TUN_KEEP FALSE PFAC_SP 1.0 GAIN 0.0 TI 40.0 TD 10.0 D_F 5.0 CON_ZONE 100.0 CONZ_ON FALSE""",
    "TCONT_S": """CYCLE 0.0 SP_INT 0.0 PV_IN 0.0 PV_PER 0 DISV 0.0 LMNR_HS FALSE LMNR_LS FALSE LMNS_ON TRUE LMNUP FALSE
        LMNDN FALSE COM_RST FALSE PV_FAC 1.0 PV_OFFS 0.0 DEADB_W 0.0 PFAC_SP 1.0 GAIN 2.0 TI 40.0 MTR_TM 30
        PULSE_TM 0.1 BREAK_TM 0.1 PER_MODE 0 PVPER_ON FALSE""",
}
PRINTED = {"FALSE": 0, "TRUE": 1, "W#16#0000": 0, "T#1s": 1, "T#2s": 2, "T#10s": 10, "T#20s": 20, "T#50ms": 0.05}


def block(tmp_path, keys, period="1s", top=""):
    return write(tmp_path / "a.conf", top + one_loop(f"b = {{ {keys} }};", period))


@pytest.mark.parametrize("kind", SHEETS)
def test_a_sheet_loads_as_printed_and_holds_the_defaults(tmp_path, kind):
    words = SHEETS[kind].split()
    sheet = dict(zip(words[::2], words[1::2]))
    keys = "\n".join(f"{name} := {value};" for name, value in sheet.items())
    path = block(tmp_path, f'type = "{kind}"; {keys}', "100ms" if kind == "TCONT_CP" else "1s")
    assert regelctl("check", path).stderr == ""

    own, = (entry for entry in regelctl_json("blocks", kind)["types"] if entry["name"] == kind.lower())
    for pin in own["pins"]:
        printed = sheet.get(pin["name"].upper())
        # cycle is 0 for any, and TCONT_CP's man follows lmn, which starts at 0.
        if printed and pin["default"] is not None and not pin["name"].startswith("cycle"):
            assert pin["default"] == float(PRINTED.get(printed, printed)), pin["name"]


@pytest.mark.parametrize("kind", ["CONT_C", "CONT_S", "TCONT_CP", "TCONT_S"])
def test_a_word_is_signed_in_the_file_and_when_it_is_set(tmp_path, kind):
    more = {"CONT_S": "MTR_TM = S5T#30s;", "CONT_C": ""}.get(kind, "PER_MODE = 2;")
    path = block(tmp_path, f'type = "{kind}"; PVPER_ON = TRUE; PV_PER = W#16#9400; {more}')
    sets = ["1s:t.b.pv_per=W#16#3600", "2s:t.b.pv_per=16#CA00", "3s:t.b.pv_per=55296"]
    got = simulate(path, "3s", ["t.b.pv"], *(word for text in sets for word in ("--set", text)))
    assert got["t.b.pv"] == pytest.approx([-100, 50, -50, 200])


@pytest.mark.parametrize("keys, every, on", [
    ('type = "PULSEGEN"; INV = 7; CYCLE = T#10ms;', "10ms", 0.07),
    ('type = "PULSEGEN"; INV = 7;', "100ms", 0.07),
    ('type = "PULSEGEN"; INV = 94;', "100ms", 0.94),
    ('type = "PULSEGEN"; INV = 4;', "100ms", 0),
    ('type = "PULSEGEN"; INV = 96;', "100ms", 1),
    ('type = "TCONT_CP"; MAN = 6; PULSE_ON = TRUE; CYCLE_P = 0.02;', "20ms", 0.06),
])
def test_short_pulses_need_no_task_to_be_written(tmp_path, keys, every, on):
    """4.5.3: a pulse is INV % of PER_TM, unless it or the pause is under P_B_TM."""
    name = "t.b.qpulse" if "TCONT" in keys else "t.b.qpos_p"
    got = simulate(block(tmp_path, keys), "101s", [name], "--every", every)
    assert got[name][(got["time"] >= 1) & (got["time"] < 101)].mean() == pytest.approx(on, abs=0.0011)


@pytest.mark.parametrize("cycle, top", [("T#10ms", 'tasks = { main = { cycle = "100ms"; }; };'), ("T#300ms", "")])
def test_a_cycle_that_cannot_be_had_is_refused(tmp_path, cycle, top):
    path = block(tmp_path, f'type = "PULSEGEN"; CYCLE = {cycle};', top=top)
    assert "this is not the time between two runs" in regelctl("check", path, status=1).stderr


def test_a_literal_that_is_read_as_a_comment_draws_a_warning(tmp_path):
    path = block(tmp_path, 'type = "value";\nin = 16#FF;\n')
    assert "a.conf:3: warning: 16#FF is read as 16" in regelctl("check", path).stderr


def test_keys_that_are_no_pins_take_literals_and_a_text_stays_a_text(tmp_path):
    keys = 'type = "analog_out"; in = 1; device = "rack"; description = "16#FF"; holding_register ='
    outputs = f'a = {{ {keys} W#16#10; }}; b = {{ {keys} "2#1_0000"; }};'
    path = write(tmp_path / "a.conf", RACK + one_loop(outputs, "T#100ms"))
    assert "t.a" in regelctl("check", path, status=1).stderr
    regelctl("check", write(path, path.read_text().replace("W#16#10", "W#16#11")))
