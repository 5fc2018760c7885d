# Written by symcensor generate. Once edited, this file is not overwritten. Checksum 772421677.
# Problem: Units still on test (Asgharzadeh and Valiollahi, 2012, Table 1, scheme 1)

import model
import runtime as rt

sample = rt.Sample(
    failures=rt.Group(
        [0.35, 0.59, 0.96, 0.99, 1.69, 1.97, 2.07, 2.58, 2.71, 2.9],
    ),
    survivors=rt.Group(
        [2.9],
        count=[5],
    ),
)
posterior = model.posterior(sample, a=0, b=0)
level = 0.95

# Each target, and the age from which its time is measured.
targets = [
    ("remaining s=1", rt.Order(s=1, N=5, age=2.9), 0),
    ("remaining s=2", rt.Order(s=2, N=5, age=2.9), 0),
    ("remaining s=3", rt.Order(s=3, N=5, age=2.9), 0),
    ("remaining s=4", rt.Order(s=4, N=5, age=2.9), 0),
    ("remaining s=5", rt.Order(s=5, N=5, age=2.9), 0),
]
for label, target, origin in targets:
    law = rt.Predictive(posterior, target)
    times = [time - origin for time in (law.quantile(0.5), *law.interval(level), *law.hpd(level))]
    print("{}: median {:.10g}, equal-tailed [{:.10g}, {:.10g}], HPD [{:.10g}, {:.10g}]".format(label, *times))
