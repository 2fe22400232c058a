/* SPDX-License-Identifier: MIT */
/* A pin's constant value as text: reading it, checking it, showing it. */
#include "engine/model/pin_value.h"

#include "base/literal.h"
#include "base/spelling.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

bool pin_read_word(const struct pin *pin, const char *text, double *value)
{
    if (pin->notation)
        return !pin->notation->read(text, value);
    if (pin->word && name_equal(pin->word, text)) {
        *value = pin_word_value(pin);
        return true;
    }

    int index = pin->choices ? word_index(pin->choices, text) : -1;

    if (index >= 0)
        *value = index;
    return index >= 0;
}

bool pins_share_word(const struct pin *a, const struct pin *b)
{
    return a->word && b->word && name_equal(a->word, b->word) &&
           pin_word_value(a) == pin_word_value(b);
}

const char *pin_value_word(const struct pin *pin, double value)
{
    if (isinf(value))
        return pin->word;
    return pin->choices && pin_admit(pin, &value) ? pin->choices[(int)value] : NULL;
}

const char *pin_value_text(struct pool *pool, const struct pin *pin, double value)
{
    const char *word = pin_value_word(pin, value);
    char written[NOTATION_SIZE];

    if (pin->notation && pin->notation->write(value, written))
        return pool_strdup(pool, written);

    const char *rounded = pool_printf(pool, "%.15g", value);

    return word                             ? word
           : strtod(rounded, NULL) == value ? rounded
                                            : pool_printf(pool, "%.17g", value);
}

const char *pin_role_name(const struct pin *pin)
{
    return pin_is_result(pin) ? "output" : pin->role == PIN_SETTING ? "fixed" : "input";
}

bool constant_find(const char *name, double *value)
{
    if (name_equal(name, "pi"))
        *value = M_PI;
    return name_equal(name, "pi");
}

const char *pin_describe_range(struct pool *pool, const struct pin *pin)
{
    const char *whole = pin->kind == PIN_INTEGER ? "a whole number, " : "";
    struct text text = {pool};

    if (pin->kind == PIN_BOOLEAN)
        return "true or false";
    for (size_t i = 0; pin->choices && pin->choices[i]; i++)
        text_printf(&text, "%s%s",
                    i == 0                ? ""
                    : pin->choices[i + 1] ? ", "
                                          : " or ",
                    pin->choices[i]);
    if (pin->choices || !pin->limited)
        return text.chars;
    if (isinf(pin->min))
        return pool_printf(pool, "%sat most %.10g", whole, pin->max);
    if (isinf(pin->max))
        return pool_printf(pool, "%s%s %.10g", whole, pin->min_excluded ? "above" : "at least",
                           pin->min);
    return pool_printf(
        pool, pin->min_excluded ? "%sabove %.10g and at most %.10g" : "%sfrom %.10g to %.10g",
        whole, pin->min, pin->max);
}

bool pin_check_constant(const struct pin *pin, double value, const char *subject,
                        struct place place, struct errors *errors)
{
    double admitted = value;

    if (pin_admit(pin, &admitted) && admitted == value)
        return true;
    errors_add(errors, place, "%s: %.10g is out of range", subject, value);

    const char *range = pin_describe_range(&errors->pool, pin);

    errors_hint(errors, "it must be %s", range ? range : "a whole number");
    return false;
}

struct reading {
    const struct pin *pin;
    const char *subject;
    struct place place;
    struct errors *errors;
};

static void resolve_constant(void *context, const struct name_use *use, struct operation *operation)
{
    const struct reading *reading = context;
    const struct pin *pin = reading->pin;
    const char *range = pin_describe_range(&reading->errors->pool, pin);

    if (constant_find(use->name, &operation->constant))
        return;
    errors_add(reading->errors, reading->place, "%s: '%s' is not a constant", reading->subject,
               use->name);
    errors_hint(reading->errors, "it must be %s%s%s", range ? range : "a number",
                pin->word ? ", or " : "", pin->word ? pin->word : "");
}

bool pin_read_constant(const struct pin *pin, const char *text, double *value, const char *subject,
                       struct place place, struct errors *errors)
{
    struct reading reading = {pin, subject, place, errors};
    struct expression expression;
    size_t errors_before = errors->count;

    if (pin_read_word(pin, text, value))
        return true;
    if (pin->notation) {
        errors_add(errors, place, "%s: cannot read \"%.80s\": %s", subject, text,
                   pin->notation->read(text, value));
        errors_hint(errors, "write one such as \"%.*s\", or none; or all of them, as in \"%s\"",
                    (int)strcspn(pin->notation->example, ";"), pin->notation->example,
                    pin->notation->example);
        return false;
    }
    if (pin->choices) {
        struct spelling spelling = {.word = text};

        spelling_offer_all(&spelling, pin->choices);
        errors_add(errors, place, "%s: unknown choice '%s'", subject, text);
        spelling_hint(&spelling, errors, NULL);
        return false;
    }
    if (!expression_compile(&expression, &errors->pool, text,
                            &(struct expression_scope){resolve_constant, &reading}, subject, place,
                            errors) ||
        errors->count > errors_before)
        return false;
    if (expression_evaluate(&expression, NULL, NULL, NULL, value) != QUALITY_GOOD) {
        errors_add(errors, place, "%s: '%s' is not a finite number", subject, text);
        return false;
    }
    if (pin->is_int16 && literal_parse(text, value) && *value > INT16_MAX && *value <= UINT16_MAX)
        *value -= UINT16_MAX + 1;
    return pin_check_constant(pin, *value, subject, place, errors);
}
