/* SPDX-License-Identifier: MIT */
/* Answers a browser's questions: at once, or as soon as an answer differs from the one it has. */
#pragma once

#include "base/text.h"
#include "web/plant/question.h"

#define WATCH_MOST_QUESTIONS 16

struct watched {
    struct question question;
    char *key;
    int64_t known_version;
    struct cache_entry *claim; /* while this thread makes the answer */
    struct cached *answer;     /* or NULL */
};

/* Set the first two members, and zero the rest. */
struct watch {
    struct plant *plant;
    const char *party; /* who asks, for the sharing of turns */
    struct watched items[WATCH_MOST_QUESTIONS];
    size_t count;
    const struct watched *lost; /* one that the daemon has not answered, or NULL */
};

/* `questions` is a list of {method, parameters, version}, which must last. */
void watch_run(struct watch *watch, const json_t *questions, bool may_wait);

/* The bytes of the answers that are to be sent. */
size_t watch_size(const struct watch *watch);

/*
 * Adds the member "answers", with null or {version, answer} for each question; or else "lost", with
 * {errors}. It runs under pool_try().
 */
void watch_print(const struct watch *watch, struct text *text);

void watch_free(struct watch *watch);
