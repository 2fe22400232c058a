/* SPDX-License-Identifier: MIT */
/* The health of devices and tasks, and what is forced. */

import { h } from "../core/dom.js";
import { duration, exact } from "../core/format.js";
import { watch } from "../core/live.js";
import { button, card, facts, missing, remark, table } from "../parts/basics.js";
import { flag } from "../parts/value.js";
import { askWhy } from "../parts/why.js";

/** @import {Content} from "../core/dom.js" */
/** @import {Device, Status, Task} from "../core/types.js" */

/** So that it is marked when it is stale. @param {Content} content */
const measured = (content) => h("span.value", {}, h("span.figure", {}, content));

/** @param {number} us */
const micro = (us) => measured(duration(Number(us.toPrecision(3)) / 1e6));

/** @param {Device[]} devices */
function deviceTable(devices) {
  return table(["Device", "State", "Address", "#Requests", "#Errors", "#Timeouts", "#Reconnects", "#Round trip"],
    [...devices].sort((a, b) => Number(a.online) - Number(b.online)).map((device) => ({
      key: device.name,
      cells: [
        [h("b", {}, device.name), remark(device.description)],
        [device.online ? measured("online") : flag("fault", "offline"), remark(device.last_error)],
        `${device.driver} ${device.address}`,
        ...[device.requests, device.errors, device.timeouts, device.reconnects].map(measured),
        micro(device.round_trip_us),
      ],
    })));
}

/** @param {Task[]} tasks */
function taskTable(tasks) {
  return table(["Task", "#Cycle", "#Load", "#Run time, 99 %", "#Latency, 99 %", "#Worst latency", "#Overruns"],
    tasks.map((task) => ({
      key: task.name,
      cells: [
        h("b", {}, task.name), duration(task.cycle_us / 1e6),
        measured(`${(100 * task.exec_us.p50 / task.cycle_us).toFixed(1)} %`),
        micro(task.exec_us.p99), micro(task.latency_us.p99), micro(task.latency_us.max),
        task.overruns ? flag("caution", `▲ ${task.overruns}`) : measured(0),
      ],
    })));
}

/** @param {Status} status */
function controller(status) {
  return [
    facts([["Version", status.version], ["Running for", measured(duration(Math.floor(status.uptime_s)))],
      ["Real time", status.realtime ? "yes" : "no"], ["Configuration", status.configuration]]),
    status.warnings.map((warning) => h("p.caution", {}, warning)),
    status.latency_advice.length > 0 && h("details", {}, h("summary", {}, "What can make a task late on this machine"),
      status.latency_advice.map(({ problem, remedy }) => h("p", {}, `${problem}; ${remedy}`))),
  ];
}

export function systemPage() {
  const answer = watch("Status");
  const status = answer.reply;

  return [h("div.toolbar", {}, h("h1", {}, "System")), status ? [
    status.forces.length > 0 && card("Forced signals", table(["Signal", "Forced to", ""], status.forces.map(({ name, value }) => ({
      key: name,
      cells: [name, flag("forced", value === null ? "bad" : exact(value)), h("div.actions", {}, button("Why?", () => askWhy(name)))],
    })))),
    card("Devices", status.devices.length && !status.simulating ? deviceTable(status.devices)
      : remark(status.simulating ? "This is a simulation, so no device is opened." : "There are no devices.")),
    card("Tasks", taskTable(status.tasks)),
    card("Controller", controller(status)),
  ] : missing(answer)];
}
