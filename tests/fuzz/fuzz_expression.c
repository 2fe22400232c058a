/* SPDX-License-Identifier: MIT */
/* Any text as an expression. It compiles or has an error, and a good result is finite. */
#include "engine/expression/expression.h"
#include "tests/fuzz/harness.h"

#include <float.h>

static const double values[] = {0, 1, -2.5, 31, 0x1p32, DBL_MAX, -DBL_MAX, DBL_MIN, 7};
static const uint8_t qualities[COUNT_OF(values)] = {[COUNT_OF(values) - 1] = QUALITY_COMM};

static void resolve(UNUSED void *context, const struct name_use *use, struct operation *operation)
{
    *operation = (struct operation){OP_LOAD, .source = (uint8_t)use->name[0] % COUNT_OF(values)};
}

void fuzz(struct trial *trial)
{
    const char *text = trial_text(trial);
    struct expression expression;
    bool compiled = text && expression_compile(&expression, &trial->pool, text,
                                               &(struct expression_scope){resolve}, "input",
                                               NOWHERE, &trial->errors);

    assert(compiled == !trial->errors.count);
    for (uint32_t shift = 0; compiled && shift < COUNT_OF(values); shift++) {
        uint32_t cells[COUNT_OF(values)];
        double result = NAN;

        for (uint32_t i = 0; i < COUNT_OF(values); i++)
            cells[i] = (i + shift) % COUNT_OF(values);

        enum quality quality = expression_evaluate(&expression, cells, values, qualities, &result);

        assert(quality == QUALITY_GOOD ? isfinite(result) : isnan(result));
    }
}
