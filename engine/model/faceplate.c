/* SPDX-License-Identifier: MIT */
/* Knows controllers, and their main pins, by the names that the manuals give them. */
#include "engine/model/faceplate.h"

#include "base/text.h"
#include "engine/model/display.h"

/* Each role's pin has the first of these names that the block knows. */
static const char *const role_names[FACEPLATE_ROLES][5] = {
    [FACEPLATE_SP] = {"sp", "sp_int", "soll", "w"},
    [FACEPLATE_PV] = {"pv", "ist", "x"},
    [FACEPLATE_OUT] = {"out"},
};

const char *const faceplate_mode_names[] = {"auto",  "manual", "track", "hold",
                                            "reset", "off",    NULL};

const struct faceplate_switch faceplate_switches[FACEPLATE_SWITCHES] = {
    {"enable", false, FACEPLATE_OFF},   {"ra_e", false, FACEPLATE_OFF},
    {"sa_e", false, FACEPLATE_OFF},     {"reg_aus", true, FACEPLATE_OFF},
    {"reset", true, FACEPLATE_RESET},   {"com_rst", true, FACEPLATE_RESET},
    {"hold", true, FACEPLATE_HOLD},     {"manual", true, FACEPLATE_MANUAL},
    {"man_on", true, FACEPLATE_MANUAL}, {"ra_h", true, FACEPLATE_MANUAL},
    {"auto", false, FACEPLATE_MANUAL},  {"track", true, FACEPLATE_TRACK},
};

const char *faceplate_role_name(enum faceplate_role role)
{
    return role_names[role][0];
}

struct signal faceplate_signal(struct block *block, enum faceplate_role role)
{
    struct signal signal = {block};

    for (const char *const *name = role_names[role]; *name && !signal.pin; name++)
        signal = block_signal(block, *name);
    return signal;
}

static bool is_controller(struct block *block)
{
    return !block_is_loop(block) &&
           (block_is_container(block) || name_equal(block->type->family, "control") ||
            name_equal(block->type->family, "switching")) &&
           faceplate_signal(block, FACEPLATE_SP).pin && faceplate_signal(block, FACEPLATE_PV).pin;
}

bool block_has_faceplate(const struct program *program, struct block *block)
{
    size_t inside = 0;

    if (!is_controller(block))
        return false;
    for (size_t i = block->index + 1; i < block->end; i++) {
        struct block *part = program->blocks.items[i];

        inside += !block_is_container(part) && is_controller(part) &&
                  !name_equal(part->type->name, "control_zone");
    }
    return inside < 2;
}
