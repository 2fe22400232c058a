/* SPDX-License-Identifier: MIT */
/* Judges a condition, and says what was seen. */
#include "ctl/test/verdict.h"

#include "engine/model/display.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#define MOST_ALARMS_SHOWN 5

static bool has_run(const struct block *block, int64_t since)
{
    return (block->fast ? &block->loop->task->clock : loop_clock(block->loop))->last >= since;
}

static bool is_meant(const struct condition *condition, const struct watched_alarm *alarm)
{
    return alarm->active && (!condition->phrase || strcasestr(alarm->message, condition->phrase));
}

bool verdict_is_due(const struct condition *condition, int64_t since, bool trusts_signals)
{
    bool all_have_run = true;

    ARRAY_FOR_EACH (operand, condition->operands)
        all_have_run &=
            (trusts_signals && !operand->output) || has_run(operand->signal.block, since);
    /* One that is active decides, however slow the others' loops are. */
    ARRAY_FOR_EACH (alarm, condition->alarms) {
        if (!has_run((*alarm)->block, since))
            all_have_run = false;
        else if (is_meant(condition, *alarm))
            return true;
    }
    return all_have_run;
}

static struct sample observe(const struct operand *operand, const struct rig *rig)
{
    if (!operand->output)
        return signal_read(operand->signal);

    struct point_output output = point_get(operand->output);

    return (struct sample){rig_device_is_down(rig, operand->output) ? NAN
                           : operand->at_stop                       ? output.safe
                                                                    : output.value};
}

static enum verdict verdict_if(bool holds, enum quality quality)
{
    return quality_is_starting(quality)       ? VERDICT_OPEN
           : holds && quality == QUALITY_GOOD ? VERDICT_TRUE
                                              : VERDICT_FALSE;
}

static enum verdict judge_alarms(const struct condition *condition)
{
    bool any = false;

    ARRAY_FOR_EACH (alarm, condition->alarms)
        any = any || is_meant(condition, *alarm);
    return verdict_if(any == (condition->kind == CONDITION_ALARM), QUALITY_GOOD);
}

static enum verdict judge_quality(const struct condition *condition, enum quality quality)
{
    if (condition->phrase && name_equal(condition->phrase, quality_name(quality)))
        return VERDICT_TRUE;
    return !condition->phrase && quality_is_fault(quality) ? VERDICT_TRUE
                                                           : verdict_if(false, quality);
}

enum verdict verdict_of(struct condition *condition, const struct rig *rig)
{
    struct sample seen = {0};

    for (size_t i = 0; i < condition->operands.count; i++) {
        struct operand *operand = &condition->operands.items[i];

        seen = observe(operand, rig);
        operand->lowest = fmin(operand->lowest, sample_or_nan(seen));
        operand->highest = fmax(operand->highest, sample_or_nan(seen));
        if (condition->kind == CONDITION_EXPRESSION) {
            condition->values[i] = seen.value;
            condition->quality[i] = (uint8_t)seen.quality;
        }
    }
    switch (condition->kind) {
    case CONDITION_ALARM:
    case CONDITION_NO_ALARM:
        return judge_alarms(condition);
    case CONDITION_BAD:
        return judge_quality(condition, seen.quality);
    case CONDITION_NONE:
        return isfinite(seen.value) ? verdict_if(false, seen.quality) : VERDICT_TRUE;
    case CONDITION_EXPRESSION:
        seen.quality = expression_evaluate(&condition->expression, condition->cells,
                                           condition->values, condition->quality, &seen.value);
        return verdict_if(seen.value != 0, seen.quality);
    default:
        return verdict_if(seen.value == condition->value ||
                              fabs(seen.value - condition->value) <= condition->tolerance,
                          seen.quality);
    }
}

static const char *value_text(struct pool *pool, const struct operand *operand, double value)
{
    const struct pin *pin = signal_naming_pin(operand->signal);
    const char *word = isnan(value) ? "none" : operand->output ? NULL : pin_value_word(pin, value);

    if (!word && pin->kind == PIN_BOOLEAN)
        word = value != 0 ? "true" : "false";
    return word ? word : pool_printf(pool, "%.10g", value);
}

static void part(struct text *text)
{
    text_printf(text, "%s", text->length ? ", " : "");
}

static void explain_operand(const struct operand *operand, const struct rig *rig, struct text *text)
{
    struct sample seen = observe(operand, rig);
    const char *unit = signal_display(text->pool, rig->program, operand->signal).unit;

    part(text);
    if (quality_is_starting(seen.quality))
        text_printf(text, "%s is starting", operand->name);
    else if (seen.quality != QUALITY_GOOD)
        text_printf(text, "%s is bad:%s", operand->name, quality_name(seen.quality));
    else
        text_printf(text, "%s is %s", operand->name, value_text(text->pool, operand, seen.value));
    if (unit && seen.quality == QUALITY_GOOD && !operand->output)
        text_printf(text, " %s", unit);
    if (signal_force(rig->program, operand->signal))
        text_printf(text, " (forced)");
    if (operand->lowest < operand->highest && operand->signal.pin->kind != PIN_BOOLEAN &&
        !signal_naming_pin(operand->signal)->choices)
        text_printf(text, " (it ranged from %.6g to %.6g)", operand->lowest, operand->highest);
}

static void explain_steps(struct block *sequence, struct text *text)
{
    size_t active = 0;

    part(text);
    text_printf(text, "%s is in", sequence->name);
    PIN_FOR_EACH (pin, sequence->type->pins)
        if (condition_pin_is_step(text->pool, sequence, pin) &&
            signal_read((struct signal){sequence, pin}).value)
            text_printf(text, "%s %s", active++ ? " and" : " step", pin->name);
    text_printf(text, "%s", active ? "" : " no step");
}

/* If an alarm is missing, the others may tell why. */
static void explain_alarms(const struct condition *condition, const struct rig *rig,
                           struct text *text)
{
    ARRAY(const struct watched_alarm *) shown = {0};

    ARRAY_FOR_EACH (alarm, condition->alarms)
        if ((*alarm)->active)
            ARRAY_PUSH(text->pool, shown, *alarm);
    if (!shown.count)
        ARRAY_FOR_EACH (alarm, rig->alarms.list)
            if (alarm->active)
                ARRAY_PUSH(text->pool, shown, alarm);
    part(text);
    text_printf(text, "%s", shown.count ? "active:" : "no alarm is active");
    for (size_t i = 0; i < shown.count && i < MOST_ALARMS_SHOWN; i++)
        text_printf(text, " %s \"%s\"", shown.items[i]->name, shown.items[i]->message);
    if (shown.count > MOST_ALARMS_SHOWN)
        text_printf(text, " and %zu more", shown.count - MOST_ALARMS_SHOWN);
}

void verdict_explain(const struct condition *condition, const struct rig *rig, struct text *text)
{
    if (condition->kind == CONDITION_ALARM || condition->kind == CONDITION_NO_ALARM)
        explain_alarms(condition, rig, text);
    ARRAY_FOR_EACH (operand, condition->operands) {
        if (condition->kind == CONDITION_STEP && !signal_read(operand->signal).quality)
            explain_steps(operand->signal.block, text);
        else
            explain_operand(operand, rig, text);
    }
}
