/* SPDX-License-Identifier: MIT */
/* The shapes of what the server sends. Those of the daemon are explained in io.regel.varlink. */

/**
 * @typedef {{message: string, hint?: string | null}} Problem
 * @typedef {{value: number | null, quality: string, reason?: string, word?: string, forced?: boolean,
 *   unit?: string}} Value
 * @typedef {{name: string, block: string, doc: string | null, kind: string, choices: string[] | null,
 *   min: number | null, max: number | null, word: string | null, unit: string | null, group: string,
 *   setpoint: boolean, target: string | null, operable: boolean}} Description
 * @typedef {{name: string, priority: string, active: boolean, acknowledged: boolean, since: number,
 *   message: string, state: string, shelf?: {until: number, user: string, reason?: string},
 *   suppressed_by?: string}} Alarm
 * @typedef {{shelved: number, suppressed: number, out_of_service: number}} Hidden
 * @typedef {{name: string, loop: string, type: string, description: string | null, mode: string | null,
 *   sp: Value | null, pv: Value | null, out: Value | null, alarms: number, forced: boolean,
 *   note?: string, priority?: string}} Faceplate
 * @typedef {{name: string, role: string, wire: string | null, signal: Value}} Pin
 * @typedef {{name: string, type: string, description: string | null, signal: Value | null}} Member
 * @typedef {{name: string, type: string, description: string | null, task: string, period_s: number,
 *   address: string | null, pins: Pin[], blocks: Member[], notes: string[]}} Shown
 * @typedef {{sp: string, pv: string, out: string | null, range: number[] | null,
 *   switches: {pin: string, when: boolean, mode: string}[]}} Controller
 * @typedef {{summary: string | null, controller: Controller | null,
 *   pins: Record<string, Description>}} Panel
 * @typedef {{from_block: string, from_pin: string, to_block: string, to_pin: string,
 *   formula: string | null, delayed: boolean, signal: Value}} Wire
 * @typedef {{name: string, blocks: (Member & {has_blocks: boolean})[], wires: Wire[],
 *   complete: boolean}} Wiring
 * @typedef {{time: number, kind: string, severity: number, message: string, action: string | null,
 *   subject: string | null, user: string | null, priority: string | null}} PlantEvent
 * @typedef {{p50: number, p99: number, max: number}} Percentiles
 * @typedef {{name: string, cycle_us: number, priority: number, overruns: number, skipped: number,
 *   latency_us: Percentiles, exec_us: Percentiles}} Task
 * @typedef {{name: string, driver: string, address: string, description?: string, online: boolean,
 *   last_error?: string, requests: number, errors: number, timeouts: number, reconnects: number,
 *   round_trip_us: number}} Device
 * @typedef {{version: string, configuration: string, simulating: boolean, uptime_s: number,
 *   realtime: boolean, warnings: string[], latency_advice: {problem: string, remedy: string}[],
 *   tasks: Task[], devices: Device[], forces: {name: string, value: number | null}[]}} Status
 * @typedef {{failure?: string, age_s: number, step: number, time: number[], out: number[],
 *   pv: (number | null)[]}} Outcome
 * @typedef {{user: string, stage: string, elapsed_s: number, in_stage_s: number, expected_s?: number,
 *   outcome?: Outcome}} Experiment
 * @typedef {{name: string, period_s: number, pv_unit?: string, out_unit?: string,
 *   experiment?: Experiment}} Tuning
 * @typedef {{kp: number, ti: number, td: number, tf: number, b: number}} Gains
 * @typedef {Gains & {stable: boolean, peak: number | null, gain_margin: number | null,
 *   phase_margin: number | null, overshoot_percent: number | null, load_error: number | null}} Rated
 * @typedef {{model: {gain: number, integrating: boolean, lags: number[], dead_time: number,
 *   fit_percent: number, curve: number[][]}, proposed: Rated, present: Rated | null,
 *   safe: boolean}} Proposal
 * @typedef {{name: string, unit: string | null, group: string | null, binary: boolean,
 *   setpoint: boolean, states: string[] | null}} Traced
 */

/**
 * @typedef {object} Replies
 * @property {{alarms: Alarm[], hidden: Hidden}} Alarms
 * @property {{first: Alarm | null, count: number, unacknowledged: number, hidden: Hidden}} Banner
 * @property {{signals: Record<string, Description>, problems: Problem[]}} Describe
 * @property {{recorded: boolean, events: PlantEvent[], cut: boolean}} Events
 * @property {{values: Record<string, Value>}} Get
 * @property {{recorded: boolean, signals: Traced[], rows: (number | null | (number | null)[])[][],
 *   every_s: number, cut: boolean}} History
 * @property {{values: Record<string, Value>, next?: number}} List
 * @property {{loops: Faceplate[]}} Loops
 * @property {{plates: {name: string, pv: string, sp: string}[], matching: number, abnormal: number,
 *   total: number}} Overview
 * @property {Panel} Panel
 * @property {{host: string, simulating: boolean, forces: number}} Plant
 * @property {Proposal} Proposal
 * @property {Shown} Show
 * @property {Status} Status
 * @property {Tuning} Tuning
 * @property {{steps: {depth: number, name: string, signal?: Value, wire?: string, decides: boolean,
 *   text?: string}[], causes: {name: string, kind: string, text: string}[], complete: boolean}} Why
 * @property {Wiring} Wiring
 */

/**
 * With neither member it has yet to come.
 * @template Reply
 * @typedef {{reply?: Reply, errors?: Problem[]}} Answer
 */

export {};
