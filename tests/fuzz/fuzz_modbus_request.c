/* SPDX-License-Identifier: MIT */
/* Any bytes as the PDU of a request to the Modbus server. */
#include "engine/edit/simulation.h"
#include "registers/query.h"
#include "tests/fuzz/harness.h"

static const char configuration[] =
    "loops = { t = { period = \"1s\"; blocks = { b = { type = \"pid\"; }; }; }; };"
    "modbus_server = { map = ("
    "  { holding_register = 0; format = \"float32\"; signal = \"t.b.sp\"; writable = true; },"
    "  { holding_register = 2; format = \"int16\"; signal = \"t.b.ti\"; writable = true; },"
    "  { holding_register = 3; format = \"uint16\"; signal = \"t.b.form\"; writable = true; },"
    "  { holding_register = 65534; format = \"int32\"; signal = \"t.b.max\"; writable = true; },"
    "  { coil = 0; signal = \"t.b.manual\"; writable = true; },"
    "  { discrete_input = 0; signal = \"t.b.at_max\"; },"
    "  { input_register = 0; format = \"float32\"; signal = \"t.b\"; } ); };";

static void read_map(void *map, const struct load_context *source, struct errors *errors)
{
    *(struct register_map **)map = register_map_read(source, errors);
}

static struct sample get_sample(UNUSED void *context, size_t tag)
{
    return (struct sample){tag % 2 ? 1e300 : 1, tag % 3 ? QUALITY_GOOD : QUALITY_COMM};
}

void fuzz(struct trial *trial)
{
    struct register_map *map = NULL;
    struct query query;

    if (!trial->size || trial->size > MODBUS_MAX_PDU_LENGTH ||
        query_parse(&query, trial->bytes, trial->size))
        return;
    trial->program = program_load_text("input", configuration, PROGRAM_REAL,
                                       &(struct program_extension){read_map, &map}, &trial->errors);
    assert(trial->program);

    struct edit edit = {trial->program, &trial->errors};
    uint8_t reply[MODBUS_MAX_PDU_LENGTH];
    size_t length = 0;

    if (query.data && query_write(&query, map, &edit) == 0 && simulation_apply(&edit)) {
        assert(query_echo_length(&query) <= trial->size);
        trial_tick(trial);
    }
    if (!query.data || query_turn_to_read(&query)) {
        query_read(&query, map, (struct sample_source){get_sample}, reply, &length);
        assert(length <= sizeof reply);
    }
}
