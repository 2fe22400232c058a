/* SPDX-License-Identifier: MIT */
/* Sizes as people write them: 500kB, 20 MB, 1GiB. */
#pragma once

/* NaN unless the whole text is a number with a unit. */
double size_in_bytes(const char *text);
