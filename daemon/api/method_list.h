/* SPDX-License-Identifier: MIT */
/* The socket's methods, which io.regel.varlink describes. Each ends its call, at once or later. */
#pragma once

#include "daemon/api/call.h"

/* A request with this many wrong names is not read any further. */
#define MAX_REFUSALS 20

void method_status(struct call *call);
void method_log_level(struct call *call);
void method_get(struct call *call);
void method_list(struct call *call);
void method_show(struct call *call);
void method_why(struct call *call);
void method_loops(struct call *call);
void method_describe(struct call *call);
void method_panel(struct call *call);
void method_wiring(struct call *call);
void method_catalog(struct call *call);
void method_poll(struct call *call);
void method_act_for(struct call *call);
void method_trace(struct call *call);
void method_samples(struct call *call);
void method_events(struct call *call);
void method_set(struct call *call);
void method_unset(struct call *call);
void method_force(struct call *call);
void method_unforce(struct call *call);
void method_alarms(struct call *call);
void method_acknowledge(struct call *call);
void method_shelve(struct call *call);
void method_unshelve(struct call *call);
void method_reload(struct call *call);
void method_diff(struct call *call);
void method_files(struct call *call);
void method_save_state(struct call *call);
void method_tune(struct call *call);
void method_tuning(struct call *call);
void method_abort_tuning(struct call *call);
void method_set_gains(struct call *call);
void method_undo_gains(struct call *call);
