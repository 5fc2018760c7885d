# Written by symcensor generate. Once edited, this file is not overwritten. Checksum 94335601.
# Problem: Repair times of a series system (MirMostafaee et al., Table 2, scheme 1)

import model
import runtime as rt

sample = rt.Sample(
    failures=rt.Group(
        [0.1788, 0.2892, 0.33, 0.4152, 0.4212, 0.456, 0.488, 0.5184, 0.5196, 0.5412, 0.5556, 0.678,
         0.6864, 0.6864, 0.6888, 0.8412, 0.9312, 0.9864, 1.0512, 1.0584],
    ),
    survivors=rt.Group(
        [1.0584],
        count=[3],
    ),
)
posterior = model.posterior(sample, tau=0.5, xi=0)
level = 0.95

# Each target, and the age from which its time is measured.
targets = [
    ("record m=1 k=1", rt.Record(m=1, k=1), 0),
    ("record m=2 k=1", rt.Record(m=2, k=1), 0),
    ("record m=3 k=1", rt.Record(m=3, k=1), 0),
    ("record m=4 k=1", rt.Record(m=4, k=1), 0),
    ("record m=1 k=2", rt.Record(m=1, k=2), 0),
    ("record m=2 k=2", rt.Record(m=2, k=2), 0),
    ("record m=3 k=2", rt.Record(m=3, k=2), 0),
    ("record m=4 k=2", rt.Record(m=4, k=2), 0),
    ("record m=1 k=3", rt.Record(m=1, k=3), 0),
    ("record m=2 k=3", rt.Record(m=2, k=3), 0),
    ("record m=3 k=3", rt.Record(m=3, k=3), 0),
    ("record m=4 k=3", rt.Record(m=4, k=3), 0),
]
for label, target, origin in targets:
    law = rt.Predictive(posterior, target)
    times = [time - origin for time in (law.quantile(0.5), *law.interval(level), *law.hpd(level))]
    print("{}: median {:.10g}, equal-tailed [{:.10g}, {:.10g}], HPD [{:.10g}, {:.10g}]".format(label, *times))
