/* SPDX-License-Identifier: MIT */
/* What a task's thread does with its process images, before and after each tick. */
#include "drivers/field/bus_state.h"
#include "drivers/field/field.h"

#include <math.h>
#include <string.h>

static enum quality quality_of(const struct input_sample *sample, int64_t time)
{
    if (sample->starting_until && time <= sample->starting_until)
        return QUALITY_STARTING;
    return sample->valid_until && time <= sample->valid_until ? QUALITY_GOOD : QUALITY_COMM;
}

HOT void field_take_inputs(struct field *field, uint32_t task, int64_t now)
{
    int64_t time = field->epoch + now;

    ARRAY_FOR_EACH (each, field->tasks[task].images) {
        struct process_image *image = *each;

        triple_buffer_refresh(&image->samples);

        const struct input_sample *sample = triple_buffer_current(&image->samples);

        for (size_t i = 0; i < image->inputs.count; i++, sample++) {
            enum quality quality = quality_of(sample, time);

            point_put(image->points[i], sample->value, quality);
            if (UNLIKELY(quality == QUALITY_COMM) && point_timing(image->points[i]).next <= now)
                atomic_store_explicit(&image->went_stale[i], true, memory_order_relaxed);
        }
        for (size_t i = 0; i < image->statuses.count; i++, sample++)
            point_put(image->statuses.items[i]->point, sample->value, quality_of(sample, time));
    }
}

static bool has_new_safe_value(const struct point *point, const struct point_report *report)
{
    double safe = point_get(point).safe;

    return safe != report->output.safe && !(isnan(safe) && isnan(report->output.safe));
}

/*
 * Whether an output has run or has been given another safe value, or any point has left the beat
 * that the bus knows.
 */
static bool has_news(struct process_image *image, size_t count)
{
    bool news = false;

    for (size_t i = 0; i < count; i++) {
        struct point_report *report = &image->latest[i];
        struct point_timing timing = point_timing(image->points[i]);
        int64_t advance = timing.next - report->timing.next;

        if (i < image->inputs.count)
            news |= advance && advance != timing.period;
        else
            news = news || advance || has_new_safe_value(image->points[i], report);
        news |= timing.period != report->timing.period;
        report->timing = timing;
    }
    return news;
}

static void note_output(struct point_report *report, struct point_output output, int64_t now)
{
    if (isnan(output.value)) {
        report->silent |= report->timing.last == now;
        report->output.safe = output.safe;
    } else {
        *report = (struct point_report){report->timing, output, report->timing.last};
    }
}

HOT void field_give_outputs(struct field *field, uint32_t task, int64_t now)
{
    ARRAY_FOR_EACH (each, field->tasks[task].images) {
        struct process_image *image = *each;
        size_t count = image->inputs.count + image->outputs.count;

        if (!has_news(image, count))
            continue;
        for (size_t i = image->inputs.count; i < count; i++)
            note_output(&image->latest[i], point_get(image->points[i]), now);
        memcpy(triple_buffer_draft(&image->reports), image->latest, count * sizeof *image->latest);
        triple_buffer_publish(&image->reports);
        if (image->bus_config->bus)
            wakeup_signal(&image->bus_config->bus->wakeup);
    }
}

void field_leave(struct field *field, uint32_t task)
{
    ARRAY_FOR_EACH (image, field->tasks[task].images)
        atomic_store_explicit(&(*image)->is_left, true, memory_order_relaxed);
}
