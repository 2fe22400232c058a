/* SPDX-License-Identifier: MIT */
/* Reads and writes the small text files by which sysfs shows a device, and words their failures. */
#pragma once

#include "drivers/api/driver.h"

/* For an attribute's name, and for its text. */
#define SYSFS_TEXT_SIZE 128

/* `folder` is a descriptor, and `attribute` a path below it. An int is 0 or a negative errno. */

bool sysfs_has(int folder, const char *attribute);

/* Leaves out the last newline. After a failure the text is empty. */
int sysfs_read_text(int folder, const char *attribute, char *text, size_t size);

/* What is not one finite number gives -EBADMSG, and leaves `*number` as it was. */
int sysfs_parse_number(const char *text, double *number);
int sysfs_read_number(int folder, const char *attribute, double *number);

int sysfs_write_number(int folder, const char *attribute, long long number);

/* Visits the names that fit a pattern of fnmatch() with FNM_EXTMATCH; "temp2" precedes "temp10". */
int sysfs_visit_names(int folder, const char *pattern,
                      void (*visit)(const char *name, void *context), void *context);

/* Puts a failure into words, and decides whether it is the attribute's or the whole chip's. */
enum outcome sysfs_fail(struct device_request *request, const char *attribute, int failure);
