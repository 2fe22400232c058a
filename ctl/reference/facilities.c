/* SPDX-License-Identifier: MIT */
/* The manuals' functions that need no block in Regel, and those that it leaves out. */
#include "ctl/reference/reference.h"

#define NO_TEXT "signals are numbers, so there is nothing to do with text"
#define NO_LANGUAGE "write blocks and expressions, and a sequence for steps"
#define NO_BUS "the field bus is Modbus; put a gateway or a Modbus coupler before such devices"
#define IMAGE "a task's inputs and outputs cross to the field as one consistent set"
#define PERIPHERY "an input or output block for each value, with its device and address"
#define NO_SAVING "blocks share no scratch memory, so nothing needs saving or loading"
#define AT_ONCE "a new value counts from the next tick; a wired parameter needs no trigger"
#define STARTS "a warm start goes on from the saved state; regeld --cold starts afresh"

const struct facility facilities[] = {
    {"tasks and loops",
     {"S5", "ORGANI", "each loop runs at its period and offset, in the task that it names"}},
    {"tasks and loops", {"S5", "ORG-MINI", "a loop with a period; no task needs to be written"}},
    {"tasks and loops",
     {"S5", "ODAT", "a sample time is period and its shift is offset, which may be \"auto\""}},
    {"tasks and loops", {"S5", "ABTAST", "this PB is a loop's blocks, in any order"}},
    {"tasks and loops",
     {"S5", "PB 100 ms", "pulse blocks run on every cycle; fast = true does so for any block"}},
    {"tasks and loops",
     {"TwinCAT", "FB_CTRL_LOOP_SCHEDULER",
      "period and offset; offset = \"auto\" spreads the load"}},
    {"tasks and loops",
     {"TwinCAT", "FB_CTRL_GET_TASK_CYCLETIME",
      "blocks are told their sample time; an expression reads it as period"}},

    {"the daemon's start", {"S5", "ANLAUF", STARTS}},
    {"the daemon's start", {"S5", "ANL-MINI", STARTS}},

    {"regelctl set", {"S5", "Bedienungseintrag", "all values of one command change in one tick"}},
    {"regelctl set", {"S5", "SBED", AT_ONCE}},
    {"regelctl set", {"S5", "RBED", AT_ONCE}},

    {"the common controls", {"S7", "COM_RST", "reset; the S7 templates keep the name com_rst"}},
    {"the common controls",
     {"TwinCAT", "eMode",
      "reset is reset; manual is manual or track; passive is hold, which keeps the state, with "
      "each output passed on as if(passive, 0, b); enable = false would forget the state"}},
    {"the common controls",
     {"TwinCAT", "bSync", "an r_trig on it is track, with the value in track_value"}},
    {"the common controls", {"TwinCAT", "bHold", "hold"}},
    {"quality",
     {"TwinCAT", "bError", "not good(x); a constant out of range is refused when it is given"}},

    {"logs",
     {"TwinCAT", "FB_CTRL_LOG_DATA",
      "write logs = { NAME = { signals = [...]; period = \"1s\"; }; }; at the top of the "
      "configuration. eMode is enable, bAppendData is append, and regelctl status has the "
      "outputs"}},
    {"logs",
     {"TwinCAT", "FB_CTRL_LOG_MAT_FILE",
      "write logs = { NAME = { signals = [...]; period = \"1s\"; format = \"mat\"; }; }; the file "
      "holds the matrix data and the cell array names"}},

    {"named signals",
     {"S5", "INTER", "write a signal's name, loop.block.pin, on the pin it feeds"}},
    {"named signals", {"S5", "RETTEN", NO_SAVING}},
    {"named signals", {"S5", "LADEN", NO_SAVING}},

    {"devices", {"S7", "GETIO", IMAGE}},
    {"devices", {"S7", "GETIO_PART", IMAGE}},
    {"devices", {"S7", "SETIO", IMAGE}},
    {"devices", {"S7", "SETIO_PART", IMAGE}},
    {"devices", {"S7", "PER_ET1", PERIPHERY}},
    {"devices", {"S7", "PER_ET2", PERIPHERY}},

    {"regelctl tune",
     {"S7", "TUN_ON", "it tests the process and proposes gains, as TCONT_CP does by itself"}},
    {"regelctl tune", {"TwinCAT", "Ziegler-Nichols", "the rule ziegler-nichols"}},
    {"regelctl tune", {"TwinCAT", "Chien-Hrones-Reswick", "the rules whose names begin with chr"}},

    {"durations", {"S7", "S5TI_TIM", "every time is a number of seconds"}},
    {"durations", {"S7", "TIM_S5TI", "every time is a number of seconds"}},

    {NULL, {"S7", "STRING", NO_TEXT}},
    {NULL, {"S7", "ATH", NO_TEXT}},
    {NULL, {"S7", "HTA", NO_TEXT}},
    {NULL, {"S7", "CONCAT", NO_TEXT}},
    {NULL, {"S7", "DELETE", NO_TEXT}},
    {NULL, {"S7", "FIND", NO_TEXT}},
    {NULL, {"S7", "INSERT", NO_TEXT}},
    {NULL, {"S7", "LEFT", NO_TEXT}},
    {NULL, {"S7", "LEN", NO_TEXT}},
    {NULL, {"S7", "MID", NO_TEXT}},
    {NULL, {"S7", "REPLACE", NO_TEXT}},
    {NULL, {"S7", "RIGHT", NO_TEXT}},
    {NULL, {"S7", "EQ_STRNG", NO_TEXT}},
    {NULL, {"S7", "NE_STRNG", NO_TEXT}},
    {NULL, {"S7", "GE_STRNG", NO_TEXT}},
    {NULL, {"S7", "GT_STRNG", NO_TEXT}},
    {NULL, {"S7", "LE_STRNG", NO_TEXT}},
    {NULL, {"S7", "LT_STRNG", NO_TEXT}},
    {NULL, {"S7", "I_STRNG", NO_TEXT}},
    {NULL, {"S7", "DI_STRNG", NO_TEXT}},
    {NULL, {"S7", "R_STRNG", NO_TEXT}},
    {NULL, {"S7", "STRNG_I", NO_TEXT}},
    {NULL, {"S7", "STRNG_DI", NO_TEXT}},
    {NULL, {"S7", "STRNG_R", NO_TEXT}},
    {NULL, {"S7", "PROFIBUS", NO_BUS}},
    {NULL, {"S7", "PROFINET", NO_BUS}},
    {NULL, {"IEC 61131-3", "AWL", NO_LANGUAGE}},
    {NULL, {"IEC 61131-3", "IL", NO_LANGUAGE}},
    {NULL, {"IEC 61131-3", "KOP", NO_LANGUAGE}},
    {NULL, {"IEC 61131-3", "LD", NO_LANGUAGE}},
    {NULL, {"IEC 61131-3", "ST", NO_LANGUAGE}},
    {0},
};
