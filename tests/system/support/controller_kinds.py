# SPDX-License-Identifier: MIT
"""Every continuous controller with random options, wired to the same knobs.

The knobs are value blocks: sp, ff, kp, ti, td, lo, hi, man (manual mode), hand (its value), trk
(tracking, or off), up (holds the integral one way) and rst (reset). pv is the sensor, and mid an inner
process value.
"""

from dataclasses import dataclass, field


@dataclass
class Kind:
    pins: str
    d: str = ""  # the signal that has the D part; without one there is none
    band: float = 0  # errors up to this are ignored
    lateness: int = 0  # periods that rule 1 may take in addition
    inner_gain: float = 0  # on a change of mid
    drift: float = 0  # what a second controller may add in a period
    drift_with_up: float = 0
    first_from_a0: bool = False  # whatever it has held until then
    into_manual: str = "hold"  # or "ramp" at RAMP a period, "halve", or "value"
    tracks: bool = False  # trk makes it follow hand
    is_speed: bool = False
    only_upper_limit: bool = False
    exempt: dict = field(default_factory=dict)  # for each rule, why


RAMP = 4
NO_INTEGRAL = {1: "it has no integral", 3: "it has no integral"}
HIDDEN_D = {1: "its D part, which may hold a limit, cannot be read"}
SPEED = {1: "a speed follows the change of the error", 4: "a speed is 0 between modes"}
MODES = 'min = "lo"; max = "hi"; manual = "man"; track = "trk"; track_value = "hand";'
LAW = 'sp = "sp"; pv = "pv"; kp = "kp"; ti = "ti";'


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def bits(rng, names):
    """Each of them set or not, and the same as text."""
    chosen = {name for name in names.split() if rng.random() < 0.5}
    return chosen, "".join(f"{name} = true; " for name in sorted(chosen))


def weights(rng):
    return (f'b = {pick(rng, 0, 0.4, 1)}; c = {pick(rng, 0, 1)}; tf = 1; ff = "ff";'
            f'anti_windup = "{pick(rng, "output", "integral")}";')


def pid(rng):
    gains = pick(rng, 'ti = "ti"; td = "td";', 'form = "series"; ti = "ti"; td = "td";',
                 'form = "parallel"; ki = "kp / ti"; kd = "kp * td";')
    return Kind(f'type = "pid"; sp = "sp"; pv = "pv"; kp = "kp"; {gains} {weights(rng)} {MODES}'
                f'{bits(rng, "bumpless")[1] or "bumpless = false;"} hold_up = "up";'
                f'initial = {pick(rng, 0, 40, 300)};', d="c.d", tracks=True)


def pd(rng):
    return Kind(f'type = "pid"; sp = "sp"; pv = "pv"; kp = "kp"; td = "td"; initial = 50;'
                f'{weights(rng)} {MODES}', tracks=True, exempt=NO_INTEGRAL)


def pid_ext(rng):
    band = pick(rng, 0, 0.5)
    return Kind(f'type = "pid_ext"; {LAW} td = "td"; {weights(rng)} {MODES} deadband = {band};'
                f'inner_window = {pick(rng, 0, 2, 10)}; outer_window = {pick(rng, 0, 3, 20)};'
                f'out_deadband = {pick(rng, 0, 2)};',
                d="c.pid.d", band=band, tracks=True)


def pid_velocity(rng):
    has_d = rng.random() < 0.3
    return Kind(f'type = "pid_velocity"; {LAW} min = "lo"; max = "hi"; initial = {pick(rng, 0, 40)};'
                f'td = "{has_d:d} * td"; track = "trk or man"; track_value = "hand";',
                into_manual="value", tracks=True, exempt=HIDDEN_D if has_d else {})


def cascade(rng):
    inner_ti, sign = pick(rng, 0, 4), pick(rng, 1, -1)
    return Kind(f'type = "cascade"; sp = "sp"; pv = "pv"; kp = "{sign} * kp"; ti = "ti"; ff = "ff";'
                f'inner_pv = "{sign} * mid"; inner_kp = {sign}; inner_ti = {inner_ti};'
                f'sp_min = -400; sp_max = 400; {MODES}', lateness=inner_ti + 1, inner_gain=1.3,
                tracks=True)


def override(rng):
    """up makes the guard act. Either way round, and with or without its integral."""
    guard_ti = pick(rng, 0, 5)
    guard = pick(rng, 'guard_sp = "if(up, 30, 400)";', 'guard_sp = "if(up, 70, -300)"; highest = true;')
    return Kind(f'type = "override"; {LAW} td = "td"; tf = 1; {MODES} {guard} guard_pv = "mid";'
                f'guard_ti = {guard_ti};', d="c.main.d", tracks=True, drift_with_up=20)


def override_guard(rng):
    """The guard has the loop, against a main controller that always wants more."""
    return Kind(f'type = "override"; sp = 1; pv = 0; kp = {pick(rng, 1, 2)}; ti = 2; {MODES}'
                'guard_sp = "sp"; guard_pv = "pv"; guard_kp = "kp"; guard_ti = "ti";',
                tracks=True, only_upper_limit=True, drift=1)


def s7(band):
    return (f'sp_int = "sp"; pv_in = "pv"; gain = "kp"; ti = "ti"; td = "td"; disv = "ff";'
            f'lmn_llm = "lo"; lmn_hlm = "hi"; man_on = "man"; deadb_w = {band}; i_itlval = 30;')


def cont_c(rng):
    band = pick(rng, 0, 0.5)
    return Kind(f'type = "cont_c"; {s7(band)} man = "hand"; int_hold = "up"; {bits(rng, "d_sel")[1]}',
                d="c.lmn_d", band=band, into_manual="value")


def tcont_cp(rng):
    band, (zone, text) = pick(rng, 0, 0.5), bits(rng, "conz_on")
    return Kind(f'type = "tcont_cp"; {s7(band)} int_hpos = "up"; pfac_sp = {pick(rng, 0, 0.6, 1)};'
                f'{text} con_zone = 45;', d="c.lmn_d", band=band,
                exempt={4: "S7 4.5.4: outside the zone the output is at a limit"} if zone else {})


def s5(rng, options):
    """The pins that PID-REG and IPD-REG share."""
    chosen, text = bits(rng, options + " sde_a salg")
    gains = 'k_ti = "kp / ti"; k_td = "kp * td";' if "salg" in chosen else 'k_ti = "ti"; k_td = "td";'
    limit_rule = pick(rng, "sd", "sd", "sd", "sd", "sinst", "bumpless")
    exempt = {"sinst": {1: "S5 5.2.3: SINST"}, "bumpless": {1: "S5 5.2.3: a clipped D is made up for"}}
    return (chosen, f'soll = "sp"; ist = "pv"; k0_p = "kp"; {gains} t1 = 1; a0 = 30; {text}'
            f'{limit_rule} = true; obxa = "hi";', dict(exempt.get(limit_rule, {})))


def pid_reg(rng):
    _, pins, exempt = s5(rng, "sruk svor sist")
    return Kind(f'type = "pid_reg"; {pins} ubxa = "lo"; sa_e = "not man"; sanl = true;', d="c.d",
                first_from_a0=True, exempt=exempt)


def ipd_reg(rng):
    chosen, pins, exempt = s5(rng, "sstr rstr rta_e rtpd shlge rabg " + pick(rng, "re0", "rea0", "realt"))
    if {"sstr", "realt"} <= chosen:
        exempt[2] = "S5 5.2.20: REALT keeps an I part that makes up for the gain times IST"
    if "rabg" not in chosen:
        exempt[4] = "S5 5.2.20: with RABG = 0 the error acts as a step"
    return Kind(f'type = "ipd_reg"; {pins} ubxa = "lo"; zein = "ff"; abtz = 0.2; antz = 0.5;'
                f'ra_e = "not trk"; raalt = true; ra_h = "man"; hand = "hand"; thlg = {10000 / RAMP};'
                'rispo = "up";', d="c.d", band=0.5 * ("rta_e" in chosen), into_manual="ramp",
                exempt=exempt)


def ipd_reg_speed(rng):
    _, pins, _ = s5(rng, "sstr rstr shlge")
    return Kind(f'type = "ipd_reg"; {pins} ubxa = "-hi"; ss_g = true; ra_e = "not trk"; zein = "ff";'
                'ra_h = "man"; hand = "hand";', is_speed=True, exempt=SPEED)


OB251 = ('type = "ob251"; w = "sp"; x = "pv"; z = "ff"; k = "1000 * kp"; ti = "1000 / ti";'
         'bgog = "hi"; auto = "not man"; yh = "hand"; no_z = "up"; xz = "-pv";')


def ob251(rng):
    chosen, text = bits(rng, "handart xz_ein")
    has_d = rng.random() < 0.3
    return Kind(f'{OB251} bgug = "lo"; {text} td = "{has_d:d} * td";',
                into_manual="hold" if "handart" in chosen else "halve",
                exempt=HIDDEN_D if has_d else {})


def ob251_speed(rng):
    return Kind(f'{OB251} bgug = "-hi"; geschw = true; handart = true; td = "td"; {bits(rng, "xz_ein")[1]}',
                is_speed=True, exempt=SPEED)


KINDS = [pid, pd, pid_ext, pid_velocity, cascade, override, override_guard, cont_c, tcont_cp,
         pid_reg, ipd_reg, ipd_reg_speed, ob251, ob251_speed]
