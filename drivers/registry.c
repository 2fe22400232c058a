/* SPDX-License-Identifier: MIT */
/* Lists the drivers, and finds one by its name. */
#include "drivers/registry.h"

#include "base/spelling.h"
#include "base/text.h"

extern const struct driver driver_modbus_tcp, driver_modbus_udp, driver_modbus_rtu,
    driver_modbus_ascii, driver_iio, driver_gpio, driver_hwmon, driver_pwm;

const struct driver *const drivers[] = {
    &driver_modbus_tcp,   &driver_modbus_udp, &driver_modbus_rtu,
    &driver_modbus_ascii, &driver_iio,        &driver_gpio,
    &driver_hwmon,        &driver_pwm,        NULL,
};

const struct driver *driver_find(const char *name, struct place place, struct errors *errors)
{
    struct spelling spelling = {.word = name};

    for (size_t i = 0; drivers[i]; i++) {
        if (name_equal(drivers[i]->name, name))
            return drivers[i];
        spelling_offer(&spelling, drivers[i]->name);
    }
    errors_add(errors, place, "unknown driver '%s'", name);
    spelling_hint(&spelling, errors, NULL);
    return NULL;
}
