/* SPDX-License-Identifier: MIT */
/* The keys that say where a value lies in a Modbus device. */
#pragma once

#include "drivers/api/driver.h"
#include "drivers/modbus/location.h"

extern const struct key_option modbus_address_keys[];

static inline const struct location *location_of(const struct address *address)
{
    return (const struct location *)address->detail;
}

/* "holding_register 4", or with a count above 1 "holding_register 4-5". */
void modbus_describe_span(char text[ADDRESS_TEXT_SIZE], enum modbus_table table, unsigned start,
                          unsigned count);

bool modbus_locate(struct address *address, const struct addressing *addressing, bool is_output,
                   struct node *keys, struct errors *errors);

/* Members of struct driver. */
bool modbus_read_address(struct address *address, const struct device *device, bool is_output,
                         struct node *keys, struct errors *errors);
double modbus_stored(const struct address *address, double value);
double modbus_no_value(const struct address *address, double written);
