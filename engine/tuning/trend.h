/* SPDX-License-Identifier: MIT */
/* The straight line through points that come one by one. Zeroed, it has none. */
#pragma once

#include <math.h>
#include <stdbool.h>

struct trend {
    double count, mean_x, mean_y;
    double xx, xy, yy; /* sums of products of the distances from the means */
};

static inline void trend_add(struct trend *trend, double x, double y)
{
    double dx = x - trend->mean_x, dy = y - trend->mean_y;

    trend->count++;
    trend->mean_x += dx / trend->count;
    trend->mean_y += dy / trend->count;
    trend->xx += dx * (x - trend->mean_x);
    trend->xy += dx * (y - trend->mean_y);
    trend->yy += dy * (y - trend->mean_y);
}

static inline double trend_slope(const struct trend *trend)
{
    return trend->xx > 0 ? trend->xy / trend->xx : 0;
}

/* The standard deviation of the points from the line. */
static inline double trend_scatter(const struct trend *trend)
{
    return sqrt(fmax(trend->yy - trend_slope(trend) * trend->xy, 0) / fmax(trend->count - 2, 1));
}

/* Whether the slope is more than the scatter explains. */
static inline bool trend_is_real(const struct trend *trend)
{
    return fabs(trend_slope(trend)) * sqrt(trend->xx) > 3 * trend_scatter(trend);
}
