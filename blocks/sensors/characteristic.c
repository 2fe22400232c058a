/* SPDX-License-Identifier: MIT */
/* A sensor's signal as a function of temperature, and the way back. */
#include "blocks/sensors/characteristic.h"

#include "blocks/arithmetic.h"

/* They narrow any range to under 0.03 K, over which the curve is as good as straight. */
#define HALVINGS 16

double characteristic_signal(const struct characteristic *curve, double celsius)
{
    if (celsius < curve->lowest || celsius > curve->highest)
        return NAN;
    return curve->signal(curve->sensor, celsius);
}

/*
 * Solving the reference function itself is exact down to -270 °C, where the published inverse
 * polynomials are not defined, and always takes the same time.
 */
double characteristic_temperature(const struct characteristic *curve, double signal)
{
    double celsius[2] = {curve->rises_from, curve->highest};
    double signals[2] = {curve->signal(curve->sensor, celsius[0]),
                         curve->signal(curve->sensor, celsius[1])};

    if (signal < signals[0] - curve->slack || signal > signals[1] + curve->slack)
        return NAN;
    signal = clamp(signal, signals[0], signals[1]);
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (celsius[0] + celsius[1]) / 2;
        double there = curve->signal(curve->sensor, middle);
        int end = there >= signal;

        celsius[end] = middle;
        signals[end] = there;
    }
    return rescale(signal, signals, celsius);
}

void characteristic_put(double *out, double value, struct block_tick *tick)
{
    if (isnan(value))
        block_fail(tick, QUALITY_RANGE);
    else
        *out = value;
}
