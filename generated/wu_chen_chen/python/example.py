# Written by symcensor generate. Once edited, this file is not overwritten. Checksum 725615222.
# Problem: Ball bearings under progressive censoring (Wu, Chen and Chen, 2006, Example 2)

import model
import runtime as rt

sample = rt.Sample(
    failures=rt.Group(
        [0.1788, 0.2892, 0.33, 0.4212, 0.456, 0.4848, 0.5184, 0.5196, 0.678, 0.6864, 0.8412, 0.9312,
         1.2792],
    ),
    survivors=rt.Group(
        [0.33, 0.4848, 0.678, 0.8412, 0.9312],
        count=[3, 2, 2, 2, 1],
    ),
)
posterior = model.posterior(sample, a=2, b=2)
level = 0.9

# Each target, and the age from which its time is measured.
targets = [
    ("order s=1 N=10", rt.Order(s=1, N=10), 0),
    ("order s=2 N=10", rt.Order(s=2, N=10), 0),
    ("order s=3 N=10", rt.Order(s=3, N=10), 0),
    ("order s=4 N=10", rt.Order(s=4, N=10), 0),
    ("order s=5 N=10", rt.Order(s=5, N=10), 0),
    ("order s=6 N=10", rt.Order(s=6, N=10), 0),
    ("order s=7 N=10", rt.Order(s=7, N=10), 0),
    ("order s=8 N=10", rt.Order(s=8, N=10), 0),
    ("order s=9 N=10", rt.Order(s=9, N=10), 0),
    ("order s=10 N=10", rt.Order(s=10, N=10), 0),
]
for label, target, origin in targets:
    law = rt.Predictive(posterior, target)
    times = [time - origin for time in (law.quantile(0.5), *law.interval(level), *law.hpd(level))]
    print("{}: median {:.10g}, equal-tailed [{:.10g}, {:.10g}], HPD [{:.10g}, {:.10g}]".format(label, *times))
