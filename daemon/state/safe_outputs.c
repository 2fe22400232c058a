/* SPDX-License-Identifier: MIT */
/* Writes the record of the outputs. */
#include "daemon/state/safe_outputs.h"

#include <stdlib.h>

static void describe_output(FILE *file, const struct snapshot *snapshot, const struct point *point,
                            const double *cells)
{
    size_t index = (size_t)(point - snapshot->application->program->points.items);
    double value, safe;

    point->block->type->field->to_device(cells, &value, &safe);
    if (isfinite(safe))
        fprintf(file, "  output%zu = { type = \"%s\"; in = 0; safe = %.17g; %s}; # %s\n", index,
                point->is_digital ? "digital_out" : "analog_out", safe,
                snapshot->application->config_text.timeless_addresses[index], point->name);
}

char *safe_outputs_describe(const struct snapshot *snapshot)
{
    const struct saved_block *saved = snapshot->blocks.items;
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);

    if (!file)
        return NULL;
    fprintf(file,
            "# Written by regeld, for regeld --safe-outputs. Values are the devices' own.\n"
            "devices = %s;\nloops = { safe = { period = \"1h\"; blocks = {\n",
            snapshot->application->config_text.devices);
    /* Both lists are in the order of the blocks, and every output has state. */
    ARRAY_FOR_EACH (point, snapshot->application->program->points) {
        while (point->is_output && saved->block != point->block)
            saved++;
        if (point->is_output)
            describe_output(file, snapshot, point, saved->cells);
    }
    fprintf(file, "}; }; };\n");
    if (fclose(file) == 0)
        return text;
    free(text);
    return NULL;
}
