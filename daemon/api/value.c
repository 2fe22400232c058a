/* SPDX-License-Identifier: MIT */
/* Puts a sample into JSON, with its quality and its word. */
#include "daemon/api/value.h"

#include "base/varlink.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

json_t *signal_to_json(const struct program *program, struct signal signal, struct sample sample,
                       const char *unit)
{
    bool good = sample.quality == QUALITY_GOOD;
    const char *word = pin_value_word(signal_naming_pin(signal), sample.value);
    char written[NOTATION_SIZE];

    if (signal.pin->notation && signal.pin->notation->write(sample.value, written))
        word = written;
    return json_pack("{s:o, s:s, s:s*, s:s*, s:o*, s:s*}", "value", json_finite(sample.value),
                     "quality", good ? "good" : "bad", "reason",
                     good ? NULL : quality_name(sample.quality), "word", word, "forced",
                     signal_force(program, signal) ? json_true() : NULL, "unit", unit);
}

json_t *display_to_json(const char *name, const struct signal_display *display)
{
    return json_pack("{s:s, s:s?, s:s, s:b, s:b, s:o*}", "name", name, "unit", display->unit,
                     "group", display->group, "binary", display->binary, "setpoint",
                     display->setpoint, "states", json_words(display->states));
}
