/* SPDX-License-Identifier: MIT */
/* Text files that the build has put into the program. */
#pragma once

/* A file that build-aux/embed-files has built into the program. A table ends with a zeroed row. */
struct embedded_file {
    const char *name;
    const char *text;
};
