/* SPDX-License-Identifier: MIT */
/* The flags that choose a history and a stretch of it, and local times as they are printed. */
#pragma once

#include "ctl/common/command.h"
#include "history/read/reader.h"

/* clang-format off */
#define HISTORY_DIR_FLAG {"dir", "DIR", "the history's; else $REGEL_HISTORY or regel-history's"}
#define HISTORY_FLAGS \
    {"from", "TIME", "such as -8h, 'yesterday 22:00' or 2025-03-30T06:00"}, \
    {"to", "TIME", "the same; now by default"}, \
    HISTORY_DIR_FLAG
/* clang-format on */

/*
 * Opens the history that the flags name, runs `work` on it, and closes it. It warns of damage.
 * Without --from, the range begins `usual_span` ns before its end.
 */
enum exit_status history_flags_run(struct invocation *invocation, int64_t usual_span,
                                   enum exit_status (*work)(void *context, struct history *history,
                                                            struct history_range range),
                                   void *context);

#define LOCAL_TIME_SIZE 48

/* ISO 8601 with the zone's offset, so that the hour which comes twice in autumn is told apart. */
const char *local_time_text(int64_t unix_ms, bool with_ms, char text[LOCAL_TIME_SIZE]);
#define LOCAL_TIME(unix_ms, with_ms) local_time_text(unix_ms, with_ms, (char[LOCAL_TIME_SIZE]){0})
