/* SPDX-License-Identifier: MIT */
/*
 * Answers a browser's questions: at once, or as soon as an answer differs from the one that it has.
 */
#pragma once

#include "base/text.h"
#include "web/plant/plant.h"

#define WATCH_MOST_QUESTIONS 16

/*
 * `questions` is a list of {method, parameters, version}. Adds a JSON list to `text`: for each
 * null, or {version, answer}. Returns false if the daemon is lost; then it adds only {errors}.
 */
bool watch_answer(struct plant *plant, const json_t *questions, bool may_wait, struct text *text);
