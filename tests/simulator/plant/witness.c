/* SPDX-License-Identifier: MIT */
/*
 * Parts whose right outputs follow from the rules alone, so that no twin is needed to judge them.
 */
#include "tests/simulator/plant/plant.h"

#include <string.h>

struct witness {
    const char *kind;
    enum expectation expectation;
    const char *blocks;
    const char *keys; /* of its output */
    double value;
    const char *course; /* the keys of a second output, of EXPECT_COURSE */
};

/* In these, ? is a healthy signal of STEADY_READING, which may come from another loop or task. */
static const struct witness witnesses[] = {
    {"interlock", EXPECT_STEADY, "@l = { type = \"sr\"; set = \"if(good(?), ? > 90, true)\"; };",
     "in = \"if(@l, 1, 50)\";", 50},
    {"substitute", EXPECT_STEADY, "", "in = \"if(good(?), ?, 1)\";", STEADY_READING},
    {"selector", EXPECT_STEADY, "@x = { type = \"extreme\"; mode = \"min\"; in = [\"?\", 100]; };",
     "in = \"@x\";", STEADY_READING},
    {"voter", EXPECT_STEADY, "@v = { type = \"vote\"; tolerance = 100; in = [\"?\", 40, 70]; };",
     "in = \"@v + @v.degraded\";", STEADY_READING},
    {"quiet alarm", EXPECT_STEADY, "@quiet = { type = \"alarm\"; in = \"?\"; high = 90; };",
     "in = \"50 + @quiet + 2 * @quiet.unacknowledged\";", 50},
    {"shelved alarm", EXPECT_STEADY,
     "@quiet = { type = \"alarm\"; condition = true; enable = \"? > 90\"; };",
     "in = \"50 + @quiet\";", 50},
    {"guarded sequence", EXPECT_STEADY,
     "@s = { type = \"sequence\"; enable_actions = \"? > 50\"; steps = {\n"
     "  run = { actions = [\"pump\"]; until = \"not good(?)\"; next = \"trip\"; }; trip = { }; }; "
     "};",
     "in = \"50 * @s.run + @s.bad_input\";", 50},
    {"controller at rest", EXPECT_STEADY,
     "@c = { type = \"pid\"; sp = 60; pv = \"?\"; ff = 50; ti = 1; };", "in = \"@c\";", 50},
    {"inhibit", EXPECT_SILENCE, "", "in = 50; inhibit = \"? > 50\";"},

    {"follower", EXPECT_KNOB, "", "in = \"#@k\";"},
    {"follower", EXPECT_KNOB, "", "in = \"#@k\";"},
    {"follower", EXPECT_KNOB, "@v = { type = \"value\"; in = \"#@k\"; };", "in = \"@v\";"},
    {"manual value", EXPECT_KNOB,
     "@m = { type = \"pid\"; sp = 50; pv = \"$0\"; ti = 1; max = 10000; manual = true;\n"
     "  manual_value = \"#@k\"; };",
     "in = \"@m\";"},

    /* In these two, ! is the rule for an outage, and ~ a step that the second variant renames. */
    {"firing", EXPECT_FINAL,
     "@p = { type = \"profile\"; on_outage = \"!\"; initial = 20; targets = [900, 30];\n"
     "  durations = [1, 0.6]; };",
     "in = \"@p + 1000 * @p.done\";",
     .course = "in = \"@p.elapsed + 100 * @p.cut_off + 1000 * @p.done\";"},
    {"batch", EXPECT_FINAL,
     "@s = { type = \"sequence\"; on_outage = \"!\"; steps = {\n"
     "  idle = { after = 0.2; next = [\"dose\", \"~\"]; };\n"
     "  dose = { after = 0.6; next = \"full\"; }; ~ = { };\n"
     "  full = { after = 0.4; join = [\"~\"]; next = \"over\"; }; over = { }; }; };",
     "in = \"@s.dose + 1000 * @s.over\";",
     .course = "in = \"@s.dose + 2 * @s.full + 100 * @s.cut_off + 1000 * @s.over\";"},
    {"left in manual", EXPECT_FINAL,
     "@t = { type = \"totaliser\"; in = 1; };\n"
     "@m = { type = \"pid\"; sp = 50; pv = 40; ti = 1; manual = \"@t > 0.7\"; };",
     "in = \"@m + 1000 * (@t > 0.7)\";"},
    /* A power cut must not take the total back to before the latch, where it would reset that. */
    {"latch", EXPECT_FINAL,
     "@t = { type = \"totaliser\"; in = 1; };\n"
     "@l = { type = \"rs\"; set = \"@t > 1.2\"; reset = \"@t < 1.1\"; };",
     "in = \"1000 * @l\";"},
    {"trip", EXPECT_FINAL,
     "@t = { type = \"totaliser\"; in = 1; };\n"
     "@i = { type = \"interlock\"; conditions = { hot = \"@t > 1.2 and @t < 2.2\"; }; };",
     "in = \"1000 * @i.tripped\";"},
    {"acknowledged alarm", EXPECT_FINAL, "@a = { type = \"alarm\"; condition = true; };",
     "in = \"1000 * (@a and not @a.unacknowledged)\";"},
    {"run hours", EXPECT_RISING, "@t = { type = \"totaliser\"; in = 1; };", "in = \"@t\";"},
    {"compressor", EXPECT_PAUSES,
     "@r = { type = \"two_point\"; sp = 50; pv = \"$0\"; min_on = 0.2; min_off = 0.4; };",
     "in = \"@r\";"},
};

static const char *replace(struct pool *pool, const char *text, char mark, const char *meaning)
{
    struct text result = {pool};

    for (; *text; text++)
        text_add(&result, *text == mark ? meaning : text, *text == mark ? strlen(meaning) : 1);
    return text_string(&result);
}

/* The second variant only renames the block that gives the signal, unless the output reads it. */
static void add_healthy_signal(struct maker *maker, struct part *part, const char **keys)
{
    struct pool *pool = maker->pool;
    int number = maker->plant->part_count - 1, style = random_index(&maker->random, 3);
    const char *origin = "", *source = "type = \"value\"; in = 60;";

    if (style == 1) {
        source = "type = \"lag\"; in = 60; initial = 60; t = 0;";
    } else if (style == 2) {
        part->sensor_device = STEADY_DEVICE;
        origin = pool_printf(
            pool, "i%d = { type = \"analog_in\"; device = \"d%d\"; input_register = %d; };\n",
            number, STEADY_DEVICE, number);
        source = pool_printf(pool, "type = \"value\"; in = \"i%d\";", number);
    }
    for (int variant = 0; variant < 2; variant++) {
        const char *name = variant && !strchr(*keys, '?') ? "@renamed" : "@healthy";

        part->far_blocks[variant] = pool_printf(pool, "%s%s = { %s };\n", origin, name, source);
        part->blocks[variant] =
            replace(pool, part->blocks[variant], '?', pool_printf(pool, "#%s", name));
    }
    *keys = replace(pool, *keys, '?', "#@healthy");
}

/* The second variant has another value in the file, which overrules a setting. */
static int add_knob(struct maker *maker, struct part *part)
{
    int number = maker->plant->part_count - 1;
    const char *input =
        pool_printf(maker->pool, "l%d.o%d.%s", part->loop, maker->plant->output_count,
                    random_one_in(&maker->random, 2) ? "in" : "out");

    part->is_fixed = random_one_in(&maker->random, 2);
    for (int variant = 0; variant < 2; variant++)
        part->far_blocks[variant] = pool_printf(
            maker->pool, "@k = { type = \"value\"; in = %d; };\n", 100 + 2 * number + variant);
    part->signal = "#@k";
    return plant_add_knob(maker, (struct knob){.name = "#@k.in",
                                               {"#@k.in", "#@k", input},
                                               .may_go_bad = true,
                                               .is_on_panel = part->is_fixed});
}

static void add_course(struct maker *maker, struct part *part, struct output *first,
                       const char *keys)
{
    static const char *const rules[] = {"auto", "continue", "hold", "restart", "abort"};
    struct output *second = plant_add_output(maker, keys, false);

    second->expectation = EXPECT_COURSE;
    first->on_outage = second->on_outage = RANDOM_ITEM(&maker->random, rules);
    for (int variant = 0; variant < 2; variant++)
        part->blocks[variant] =
            replace(maker->pool, replace(maker->pool, part->blocks[variant], '!', first->on_outage),
                    '~', variant ? "agitate" : "stir");
}

void witness_make(struct maker *maker, struct part *part)
{
    static const char *const formats[] = {"int16", "int32", "float32", "float64"};
    const struct witness *witness = &RANDOM_ITEM(&maker->random, witnesses);
    enum expectation expectation = witness->expectation;
    const char *keys = witness->keys;
    int knob = NONE;

    part->kind = witness->kind;
    part->blocks[0] = part->blocks[1] =
        *witness->blocks ? pool_printf(maker->pool, "%s\n", witness->blocks) : "";
    part->source_count = strchr(witness->blocks, '$') != NULL;
    part->is_tunable = strstr(witness->blocks, "@c =");
    part->has_alarm = strstr(witness->blocks, "@a =");
    if (expectation == EXPECT_STEADY || expectation == EXPECT_SILENCE)
        add_healthy_signal(maker, part, &keys);
    else if (expectation == EXPECT_KNOB)
        knob = add_knob(maker, part);

    struct output *output = plant_add_output(maker, keys, expectation == EXPECT_PAUSES);

    output->expectation = expectation;
    output->value = witness->value;
    output->knob = knob;
    if (expectation == EXPECT_KNOB || expectation == EXPECT_STEADY)
        output->format = RANDOM_ITEM(&maker->random, formats);
    if (expectation == EXPECT_PAUSES)
        output->devices[0] = output->devices[1] = STEADY_DEVICE;
    if (witness->course)
        add_course(maker, part, output, witness->course);
}
