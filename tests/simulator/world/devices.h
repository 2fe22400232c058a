/* SPDX-License-Identifier: MIT */
/*
 * The plant's devices, which stand behind the real Modbus drivers' keys and record what they get.
 */
#pragma once

#include "drivers/api/driver.h"
#include "tests/simulator/world/world.h"

/* An address that an output may have. */
struct terminal {
    double value;
    int64_t written_at; /* 0 if never */
};

extern struct terminal terminals[MAX_TERMINALS];

#define TERMINAL_FOR_EACH(terminal)                                                                \
    for (int terminal = 0; terminal < 2 * world.plant->output_count; terminal++)

static inline bool terminal_is_in(const struct edition *edition, int terminal)
{
    return edition_terminal(edition, world.plant, terminal / 2) == terminal;
}

static inline const struct output *terminal_output(int terminal)
{
    return &world.plant->outputs[terminal / 2];
}

static inline int terminal_device(int terminal)
{
    return terminal_output(terminal)->devices[terminal % 2];
}

/* "l0.o3 (run hours) at its first address, on d1". */
const char *terminal_text(int terminal);

void devices_set_behaviour(int device, int behaviour);

/*
 * Whether all on its connection have been well since `since`, and the bus has had time to see it.
 */
bool device_is_calm(int device, int64_t since);

/* Whether the sensor of that part has given `value` in one of its last two answers. */
bool sensor_has_answered(int part, double value);

/* For behaviours: reads or writes the registers. */
void devices_carry_out(struct device_request *request);
