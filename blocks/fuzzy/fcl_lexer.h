/* SPDX-License-Identifier: MIT */
/* Cuts FCL text into tokens, and complains about them. Letter case is ignored. */
#pragma once

#include "base/errors.h"

enum fcl_token_kind {
    FCL_END,
    FCL_WORD,
    FCL_NUMBER, /* with its sign; also inf if it has one */
    FCL_OTHER,  /* a symbol, or anything else */
};

struct fcl_token {
    enum fcl_token_kind kind;
    const char *text; /* not ended by NUL */
    int length, line;
    double number;
};

struct fcl_lexer {
    struct pool *pool;
    struct errors *errors;
    const char *path;
    struct fcl_token previous, token, next;
    const char *rest; /* what follows `next` */
    int line;         /* of `rest` */
    bool in_formula;
};

/* Set the first three members before. */
void fcl_start(struct fcl_lexer *lexer, const char *text);
void fcl_advance(struct fcl_lexer *lexer);

/* Goes on from the present token. In a formula, + and - are tokens by themselves. */
void fcl_scan_again(struct fcl_lexer *lexer, bool in_formula);

bool fcl_token_is(const struct fcl_token *token, const char *text);

/*
 * The present token's text, cut to a length that suits a message. It lives as long as the errors.
 */
const char *fcl_spelling(const struct fcl_lexer *lexer);

/* Whether the present token is that text, or one of those words, which end with NULL. */
bool fcl_at(const struct fcl_lexer *lexer, const char *text);
bool fcl_at_any(const struct fcl_lexer *lexer, const char *const *words);
bool fcl_at_number(const struct fcl_lexer *lexer);

/* Passes the present token if it is that text. */
bool fcl_accept(struct fcl_lexer *lexer, const char *text);

/* These return false or NULL after an error. Only fcl_any_number() gives infinities and NaN. */
bool fcl_expect(struct fcl_lexer *lexer, const char *text);
bool fcl_number(struct fcl_lexer *lexer, double *value);
bool fcl_any_number(struct fcl_lexer *lexer, double *value);
const char *fcl_name(struct fcl_lexer *lexer, const char *what);

/* These report an error and return false. `hint` may be NULL. */
bool fcl_expected(struct fcl_lexer *lexer, const char *what);
bool fcl_refuse(struct fcl_lexer *lexer, int line, const char *hint, const char *format, ...)
    PRINTF_LIKE(4);
