/* SPDX-License-Identifier: MIT */
/* Finds a manual's function by the name or the number that a user remembers. */
#include "ctl/reference/origins.h"

#include "blocks/synonyms.h"

#include <string.h>

#define TWINCAT_PREFIX "FB_CTRL_"

static const struct numbered {
    const char *manual, *name, *number;
} numbered[] = {
    {"S5", "MATHE", "FB 14"},      {"S5", "ANL-MINI", "FB 20"},  {"S5", "ORG-MINI", "FB 23"},
    {"S5", "RETTEN", "FB 38"},     {"S5", "LADEN", "FB 39"},     {"S5", "GLAETTEN", "FB 61"},
    {"S5", "PID-REG", "FB 62"},    {"S5", "ANLAUF", "FB 63"},    {"S5", "ORGANI", "FB 69"},
    {"S5", "ANEI", "FB 78"},       {"S5", "ANAU", "FB 79"},      {"S5", "EINFGLAT", "FB 84"},
    {"S5", "ANES", "FB 95"},       {"S5", "SOSTELL", "FB 96"},   {"S5", "VERGLEI", "FB 98"},
    {"S5", "ADDITION", "FB 99"},   {"S5", "DIFF-GL", "FB 104"},  {"S5", "BCD-AUSG", "FB 111"},
    {"S5", "EXTRAUSW", "FB 112"},  {"S5", "FUZ:FUZ", "FB 113"},  {"S5", "GRENZSIG", "FB 114"},
    {"S5", "K-AUSW", "FB 115"},    {"S5", "FUZ:DFUZ", "FB 116"}, {"S5", "POLYGON", "FB 117"},
    {"S5", "ZEITPLAN", "FB 118"},  {"S5", "ANAS", "FB 119"},     {"S5", "TOTZONE", "FB 174"},
    {"S5", "IPD-REG", "FB 176"},   {"S5", "IMP-AUSG", "FB 177"}, {"S5", "KOEFFIZ", "FB 178"},
    {"S5", "I-GLIED", "FB 179"},   {"S5", "TOTZEIT", "FB 188"},  {"S5", "ZEITMWT", "FB 189"},
    {"S7", "GETIO", "FB 20"},      {"S7", "SETIO", "FB 21"},     {"S7", "GETIO_PART", "FB 22"},
    {"S7", "SETIO_PART", "FB 23"}, {"S7", "CONT_C", "FB 41"},    {"S7", "CONT_S", "FB 42"},
    {"S7", "PULSEGEN", "FB 43"},   {"S7", "TCONT_CP", "FB 58"},  {"S7", "TCONT_S", "FB 59"},
    {"S7", "LEAD_LAG", "FB 80"},   {"S7", "AD_DT_TM", "FC 1"},   {"S7", "CONCAT", "FC 2"},
    {"S7", "D_TOD_DT", "FC 3"},    {"S7", "DELETE", "FC 4"},     {"S7", "DI_STRNG", "FC 5"},
    {"S7", "DT_DATE", "FC 6"},     {"S7", "DT_DAY", "FC 7"},     {"S7", "DT_TOD", "FC 8"},
    {"S7", "EQ_DT", "FC 9"},       {"S7", "EQ_STRNG", "FC 10"},  {"S7", "FIND", "FC 11"},
    {"S7", "GE_DT", "FC 12"},      {"S7", "GE_STRNG", "FC 13"},  {"S7", "GT_DT", "FC 14"},
    {"S7", "GT_STRNG", "FC 15"},   {"S7", "I_STRNG", "FC 16"},   {"S7", "INSERT", "FC 17"},
    {"S7", "LE_DT", "FC 18"},      {"S7", "LE_STRNG", "FC 19"},  {"S7", "LEFT", "FC 20"},
    {"S7", "LEN", "FC 21"},        {"S7", "LIMIT", "FC 22"},     {"S7", "LT_DT", "FC 23"},
    {"S7", "LT_STRNG", "FC 24"},   {"S7", "MAX", "FC 25"},       {"S7", "MID", "FC 26"},
    {"S7", "MIN", "FC 27"},        {"S7", "NE_DT", "FC 28"},     {"S7", "NE_STRNG", "FC 29"},
    {"S7", "R_STRNG", "FC 30"},    {"S7", "REPLACE", "FC 31"},   {"S7", "RIGHT", "FC 32"},
    {"S7", "S5TI_TIM", "FC 33"},   {"S7", "SB_DT_DT", "FC 34"},  {"S7", "SB_DT_TM", "FC 35"},
    {"S7", "SEL", "FC 36"},        {"S7", "STRNG_DI", "FC 37"},  {"S7", "STRNG_I", "FC 38"},
    {"S7", "STRNG_R", "FC 39"},    {"S7", "TIM_S5TI", "FC 40"},  {"S7", "BT_LT", "FC 61"},
    {"S7", "LT_BT", "FC 62"},      {"S7", "S_LTINT", "FC 63"},   {"S7", "SEG", "FC 93"},
    {"S7", "ATH", "FC 94"},        {"S7", "HTA", "FC 95"},       {"S7", "ENCO", "FC 96"},
    {"S7", "DECO", "FC 97"},       {"S7", "BCDCPL", "FC 98"},    {"S7", "BITSUM", "FC 99"},
    {"S7", "SCALE", "FC 105"},     {"S7", "UNSCALE", "FC 106"},  {"S7", "RLG_AA1", "FC 108"},
    {"S7", "RLG_AA2", "FC 109"},   {"S7", "PER_ET1", "FC 110"},  {"S7", "PER_ET2", "FC 111"},
    {"S7", "WS_RULES", "UDT 60"},
};

static const char *const built_in[][2] = {
    {"CONT_C", "SFB 41"}, {"CONT_S", "SFB 42"}, {"PULSEGEN", "SFB 43"}};

const char *origin_number(const struct block_origin *origin)
{
    for (const struct numbered *row = numbered; row < numbered + COUNT_OF(numbered); row++)
        if (strcmp(row->name, origin->name) == 0 && strcmp(row->manual, origin->manual) == 0)
            return row->number;
    return NULL;
}

bool origin_matches(const struct block_origin *origin, const char *typed)
{
    const char *number = origin_number(origin);
    size_t prefix = strlen(TWINCAT_PREFIX);

    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (strcmp(origin->name, built_in[i][0]) == 0 && synonym_reads_alike(built_in[i][1], typed))
            return true;
    return synonym_reads_alike(origin->name, typed) ||
           (number && synonym_reads_alike(number, typed)) ||
           (strncmp(origin->name, TWINCAT_PREFIX, prefix) == 0 &&
            synonym_reads_alike(origin->name + prefix, typed));
}
