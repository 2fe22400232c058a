/* SPDX-License-Identifier: MIT */
/* The socket's methods, which io.regel.varlink describes. Each ends its call, at once or later. */
#pragma once

#include "daemon/api/server.h"
#include "engine/model/program.h"

/* A request with this many wrong names is not read any further. */
#define MAX_REFUSALS 20

/* A server's `handle`. */
void methods_dispatch(void *call);

void method_status(struct call *call);
void method_get(struct call *call);
void method_list(struct call *call);
void method_show(struct call *call);
void method_loops(struct call *call);
void method_trace(struct call *call);
void method_set(struct call *call);
void method_force(struct call *call);
void method_unforce(struct call *call);
void method_alarms(struct call *call);
void method_acknowledge(struct call *call);
void method_reload(struct call *call);
void method_diff(struct call *call);
void method_tune(struct call *call);
void method_tuning(struct call *call);
void method_abort_tuning(struct call *call);
void method_set_gains(struct call *call);
void method_undo_gains(struct call *call);

/* Ends the call: that parameter is missing or of the wrong type. */
void call_reject_parameter(struct call *call, const char *name);

/* A Value of the protocol. The unit may be NULL. */
json_t *signal_to_json(const struct program *program, struct signal signal, struct sample sample,
                       const char *unit);

bool json_is_string_array(const json_t *value);
