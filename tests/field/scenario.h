/* SPDX-License-Identifier: MIT */
/* Short ways to write a configuration for the rack, with one loop named t. */
#pragma once

#include "tests/field/controller.h"
#include "tests/field/rack.h"
#include "tests/unit/unit.h"

#define DEVICE(name, unit, keys)                                                                   \
#name " = { driver = \"modbus-tcp\"; host = \"rack\"; unit_id = " #unit "; " keys " };"

#define INPUT_ON(device, name, keys)                                                               \
#name " = { type = \"analog_in\"; device = \"" #device "\"; " keys " };"

#define OUTPUT_ON(device, name, address, keys)                                                     \
#name " = { type = \"analog_out\"; device = \"" #device "\"; holding_register = " #address     \
          "; " keys " };"

#define ON_CHANGE "write = \"on_change\";"

#define LOOP_ON(devices, period, blocks)                                                           \
    "devices = { " devices " }; tasks = { main = { cycle = \"100ms\"; }; };"                       \
    "loops = { t = { period = \"" period "\"; blocks = { " blocks " }; }; };"

#define SCENARIO(name) cmocka_unit_test_setup_teardown(name, scenario_begin, scenario_end)

static inline int scenario_begin(UNUSED void **state)
{
    rack_begin(1);
    return 0;
}

static inline int scenario_end(UNUSED void **state)
{
    controller_end();
    return 0;
}

static inline void run_seconds(double seconds)
{
    controller_run((int64_t)(seconds * (double)NS_PER_S));
}
