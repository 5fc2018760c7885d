# Written by symcensor generate. Once edited, this file is not overwritten. Checksum 285486092.
# Problem: A future sample under a power hazard (Prakash and Kumar, 2013)

import model
import runtime as rt

sample = rt.Sample(
    failures=rt.Group(
        [0.142, 0.251, 0.318, 0.387],
    ),
    survivors=rt.Group(
        [0.387],
        count=[11],
    ),
)
posterior = model.posterior(sample, v=1, alpha=1, beta=1)
level = 0.95

# Each target, and the age from which its time is measured.
targets = [
    ("order s=1 N=4", rt.Order(s=1, N=4), 0),
    ("order s=4 N=4", rt.Order(s=4, N=4), 0),
    ("order s=1 N=4 approximation=independent", rt.Order(s=1, N=4, independent=True), 0),
    ("order s=4 N=4 approximation=independent", rt.Order(s=4, N=4, independent=True), 0),
]
for label, target, origin in targets:
    law = rt.Predictive(posterior, target)
    times = [time - origin for time in (law.quantile(0.5), *law.interval(level), *law.hpd(level))]
    print("{}: median {:.10g}, equal-tailed [{:.10g}, {:.10g}], HPD [{:.10g}, {:.10g}]".format(label, *times))
