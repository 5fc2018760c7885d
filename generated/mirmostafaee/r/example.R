# Written by symcensor generate. Once edited, this file is not overwritten. Checksum 649754248.
# Problem: Repair times of a series system (MirMostafaee et al., Table 2, scheme 1)

script <- sub("^--file=", "", grep("^--file=.*example[.]R$", commandArgs(), value = TRUE))
folder <- if (length(script)) dirname(gsub("~+~", " ", script[1], fixed = TRUE)) else "."
source(file.path(folder, "model.R"), chdir = TRUE)

sample <- life_sample(
  failures = c(0.1788, 0.2892, 0.33, 0.4152, 0.4212, 0.456, 0.488, 0.5184, 0.5196, 0.5412, 0.5556, 0.678,
    0.6864, 0.6864, 0.6888, 0.8412, 0.9312, 0.9864, 1.0512, 1.0584),
  survivors = life_group(1.0584, count = 3)
)
post <- posterior(sample, tau = 0.5, xi = 0)
level <- 0.95

# Print a target's median and intervals, measured from an age.
show_target <- function(label, target, origin = 0) {
  times <- c(qpredictive(0.5, post, target), predictive_interval(level, post, target),
             predictive_hpd(level, post, target))
  format <- "%s: median %.10g, equal-tailed [%.10g, %.10g], HPD [%.10g, %.10g]\n"
  cat(do.call(sprintf, c(list(format, label), times - origin)))
}

show_target("record m=1 k=1", record_target(m = 1, k = 1))
show_target("record m=2 k=1", record_target(m = 2, k = 1))
show_target("record m=3 k=1", record_target(m = 3, k = 1))
show_target("record m=4 k=1", record_target(m = 4, k = 1))
show_target("record m=1 k=2", record_target(m = 1, k = 2))
show_target("record m=2 k=2", record_target(m = 2, k = 2))
show_target("record m=3 k=2", record_target(m = 3, k = 2))
show_target("record m=4 k=2", record_target(m = 4, k = 2))
show_target("record m=1 k=3", record_target(m = 1, k = 3))
show_target("record m=2 k=3", record_target(m = 2, k = 3))
show_target("record m=3 k=3", record_target(m = 3, k = 3))
show_target("record m=4 k=3", record_target(m = 4, k = 3))
