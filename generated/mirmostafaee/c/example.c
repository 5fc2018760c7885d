// Written by symcensor generate. Once edited, this file is not overwritten. Checksum 155115071.
// Problem: Repair times of a series system (MirMostafaee et al., Table 2, scheme 1)
// Build with: cc -std=c99 -O2 example.c model.c runtime.c -lm

#include <stdio.h>

#include "model.h"

int main(void) {
    static const double failures[] = {0.1788, 0.2892, 0.33, 0.4152, 0.4212, 0.456, 0.488, 0.5184, 0.5196, 0.5412, 0.5556, 0.678,
        0.6864, 0.6864, 0.6888, 0.8412, 0.9312, 0.9864, 1.0512, 1.0584};
    static const double survivors[] = {1.0584};
    static const double survivors_count[] = {3.0};
    const Sample sample = {
        .failures = {20, failures, NULL},
        .survivors = {1, survivors, survivors_count},
    };
    const Posterior post = posterior(&sample, /* tau */ 0.5, /* xi */ 0.0);
    if (post.error) {
        fprintf(stderr, "%s\n", post.error);
        return 1;
    }
    const double level = 0.95;

    // Each target, and the age from which its time is measured.
    const struct {
        const char *label;
        Target target;
        double origin;
    } rows[] = {
        {"record m=1 k=1", record_target(1, 1, -INFINITY), 0.0},
        {"record m=2 k=1", record_target(2, 1, -INFINITY), 0.0},
        {"record m=3 k=1", record_target(3, 1, -INFINITY), 0.0},
        {"record m=4 k=1", record_target(4, 1, -INFINITY), 0.0},
        {"record m=1 k=2", record_target(1, 2, -INFINITY), 0.0},
        {"record m=2 k=2", record_target(2, 2, -INFINITY), 0.0},
        {"record m=3 k=2", record_target(3, 2, -INFINITY), 0.0},
        {"record m=4 k=2", record_target(4, 2, -INFINITY), 0.0},
        {"record m=1 k=3", record_target(1, 3, -INFINITY), 0.0},
        {"record m=2 k=3", record_target(2, 3, -INFINITY), 0.0},
        {"record m=3 k=3", record_target(3, 3, -INFINITY), 0.0},
        {"record m=4 k=3", record_target(4, 3, -INFINITY), 0.0},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const double origin = rows[i].origin, median = predictive_quantile(0.5, &post, rows[i].target);
        const Interval central = predictive_interval(level, &post, rows[i].target);
        const Interval hpd = predictive_hpd(level, &post, rows[i].target);
        printf("%s: median %.10g, equal-tailed [%.10g, %.10g], HPD [%.10g, %.10g]\n", rows[i].label, median - origin,
               central.low - origin, central.high - origin, hpd.low - origin, hpd.high - origin);
    }
    return 0;
}
