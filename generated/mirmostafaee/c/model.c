// Written by symcensor generate. Once edited, this file is not overwritten. Checksum 828500045.
// Problem: Repair times of a series system (MirMostafaee et al., Table 2, scheme 1)
// Model: cdf(x) = 1 - exp(-(x - mu)^2/(2*sigma)), for x in (mu, oo).
// Parameters: mu in (-oo, oo), sigma in (0, oo).
// Constants, which are arguments: tau > 0, xi.

#include "model.h"

// The log of f(x) = (x - mu)*exp(-(x - mu)^2/(2*sigma))/sigma.
double log_pdf(double x, double mu, double sigma) {
    sigma = restricted(sigma, 0.0, INFINITY);
    const double u1 = x - mu;
    const double value = log(u1) - pow(u1, 2.0) / (2.0 * sigma) - log(sigma);
    return density_on_support(value, x, mu, INFINITY, -INFINITY);
}

// The log of S(x) = exp(-(x - mu)^2/(2*sigma)).
double log_sf(double x, double mu, double sigma) {
    sigma = restricted(sigma, 0.0, INFINITY);
    const double value = -pow(x - mu, 2.0) / (2.0 * sigma);
    return on_support(value, x, mu, INFINITY, 0.0, -INFINITY);
}

// The log of F(x) = 1 - exp(-(x - mu)^2/(2*sigma)).
double log_cdf(double x, double mu, double sigma) {
    sigma = restricted(sigma, 0.0, INFINITY);
    const double value = log_abs_expm1(-pow(x - mu, 2.0) / (2.0 * sigma));
    return on_support(value, x, mu, INFINITY, -INFINITY, 0.0);
}

// The time at which H(x) = -log S(x) reaches hazard_sum: sqrt(2)*sqrt(hazard_sum)*sqrt(sigma) + mu.
double inverse_cumhazard(double hazard_sum, double mu, double sigma) {
    sigma = restricted(sigma, 0.0, INFINITY);
    const double value = sqrt(2.0) * sqrt(hazard_sum) * sqrt(sigma) + mu;
    return on_support(value, hazard_sum, 0.0, INFINITY, mu, INFINITY);
}

// The gradient of log f(x), and then its Hessian.
void log_pdf_derivatives(double x, double mu, double sigma, double value[6]) {
    sigma = restricted(sigma, 0.0, INFINITY);
    const double u1 = x - mu;
    const double u2 = mu - x;
    const double u3 = u2 / pow(sigma, 2.0);
    value[0] = -u2 / sigma - 1.0 / u1;  // d/d mu
    value[1] = pow(u1, 2.0) / (2.0 * pow(sigma, 2.0)) - 1.0 / sigma;  // d/d sigma
    value[2] = -1.0 / sigma - 1.0 / pow(u1, 2.0);  // d2/d mu d mu
    value[3] = u3;  // d2/d mu d sigma
    value[4] = u3;  // d2/d sigma d mu
    value[5] = 1.0 / pow(sigma, 2.0) - pow(u1, 2.0) / pow(sigma, 3.0);  // d2/d sigma d sigma
    for (int row = 0; row < 6; row++) value[row] = density_on_support(value[row], x, mu, INFINITY, NAN);
}

// The gradient of log S(x), and then its Hessian.
void log_sf_derivatives(double x, double mu, double sigma, double value[6]) {
    sigma = restricted(sigma, 0.0, INFINITY);
    const double u1 = mu - x;
    const double u2 = pow(x - mu, 2.0);
    const double u3 = u1 / pow(sigma, 2.0);
    value[0] = -u1 / sigma;  // d/d mu
    value[1] = u2 / (2.0 * pow(sigma, 2.0));  // d/d sigma
    value[2] = -1.0 / sigma;  // d2/d mu d mu
    value[3] = u3;  // d2/d mu d sigma
    value[4] = u3;  // d2/d sigma d mu
    value[5] = -u2 / pow(sigma, 3.0);  // d2/d sigma d sigma
    for (int row = 0; row < 6; row++) value[row] = on_support(value[row], x, mu, INFINITY, 0.0, 0.0);
}

// The log of g(x) = (x - mu)^2, where H(x) = rate*g(x) and rate = 1/(2*sigma).
double log_g(double x, double mu) {
    const double value = 2.0 * log(x - mu);
    return on_support(value, x, mu, INFINITY, -INFINITY, INFINITY);
}

// The log of g'(x) = 2*x - 2*mu.
double log_g_slope(double x, double mu) {
    const double value = log(2.0 * x - 2.0 * mu);
    return density_on_support(value, x, mu, INFINITY, -INFINITY);
}

// The log of the prior, which is proportional to exp(-tau*(mu - xi)^2)/sigma on the parameters' domains.
double log_prior(double mu, double sigma, double tau, double xi) {
    if (isnan(restricted(sigma, 0.0, INFINITY))) return -INFINITY;
    const double value = -tau * pow(mu - xi, 2.0) - log(sigma);
    return value;
}

// The density of a lifetime.
double lifetime_pdf(double x, double mu, double sigma) {
    return exp(log_pdf(x, mu, sigma));
}

// The distribution function of a lifetime.
double lifetime_cdf(double x, double mu, double sigma) {
    return exp(log_cdf(x, mu, sigma));
}

// The survival function of a lifetime.
double lifetime_sf(double x, double mu, double sigma) {
    return exp(log_sf(x, mu, sigma));
}

// The time by which a unit has failed with this probability.
double lifetime_quantile(double probability, double mu, double sigma) {
    return inverse_cumhazard(-log1p(-restricted(probability, 0, 1)), mu, sigma);
}

// A random lifetime, from a generator of uniform numbers in (0, 1).
double lifetime_random(double (*uniform)(void), double mu, double sigma) {
    return lifetime_quantile(uniform(), mu, sigma);
}

// The log-likelihood: log f summed over failures, log S over survivors and log(S(start) - S(stop)) over intervals,
// less log S over entry ages.
double log_likelihood(const Sample *sample, double mu, double sigma) {
    double value = 0;
    for (size_t row = 0; row < sample->failures.size; row++) {
        value += weighted(&sample->failures, row, log_pdf(sample->failures.at[row], mu, sigma));
    }
    for (size_t row = 0; row < sample->survivors.size; row++) {
        value += weighted(&sample->survivors, row, log_sf(sample->survivors.at[row], mu, sigma));
    }
    for (size_t row = 0; row < sample->entries.size; row++) {
        value -= weighted(&sample->entries, row, log_sf(sample->entries.at[row], mu, sigma));
    }
    for (size_t row = 0; row < sample->starts.size; row++) {  // from the tail in which the difference does not cancel
        const double start = sample->starts.at[row], stop = sample->stops.at[row];
        const double term = log_sf(start, mu, sigma) < -0.7
            ? log_difference(log_sf(start, mu, sigma), log_sf(stop, mu, sigma))
            : log_difference(log_cdf(stop, mu, sigma), log_cdf(start, mu, sigma));
        value += weighted(&sample->starts, row, term);
    }
    return value;
}

// The gradient and the Hessian of the log-likelihood in (mu, sigma).
void score_and_hessian(const Sample *sample, double mu, double sigma, double score[2],
        double hessian[2][2]) {
    double total[6] = {0}, term[6], gap[6];
    for (size_t row = 0; row < sample->failures.size; row++) {
        log_pdf_derivatives(sample->failures.at[row], mu, sigma, term);
        for (int slot = 0; slot < 6; slot++) total[slot] += weighted(&sample->failures, row, term[slot]);
    }
    for (size_t row = 0; row < sample->survivors.size; row++) {
        log_sf_derivatives(sample->survivors.at[row], mu, sigma, term);
        for (int slot = 0; slot < 6; slot++) total[slot] += weighted(&sample->survivors, row, term[slot]);
    }
    for (size_t row = 0; row < sample->entries.size; row++) {
        log_sf_derivatives(sample->entries.at[row], mu, sigma, term);
        for (int slot = 0; slot < 6; slot++) total[slot] -= weighted(&sample->entries, row, term[slot]);
    }
    for (size_t row = 0; row < sample->starts.size; row++) {
        const double start = sample->starts.at[row], stop = sample->stops.at[row];
        const double odds = expm1(log_sf(start, mu, sigma) - log_sf(stop, mu, sigma));
        log_sf_derivatives(start, mu, sigma, term);
        log_sf_derivatives(stop, mu, sigma, gap);
        for (int slot = 0; slot < 6; slot++) {
            gap[slot] = term[slot] - gap[slot];
            double value = term[slot] + gap[slot] / odds;
            if (slot >= 2) value -= gap[slot / 2 - 1] / odds * (gap[slot % 2] / odds + gap[slot % 2]);
            total[slot] += weighted(&sample->starts, row, value);
        }
    }
    for (int slot = 0; slot < 2; slot++) score[slot] = total[slot];
    for (int slot = 2; slot < 6; slot++) hessian[slot / 2 - 1][slot % 2] = total[slot];
}

// The log of the posterior density, up to a constant.
double log_posterior(const Sample *sample, double mu, double sigma, double tau, double xi) {
    const double value = log_prior(mu, sigma, tau, xi);
    return value == -INFINITY ? value : value + log_likelihood(sample, mu, sigma);
}

// The number of failures d, the log of delta and the sum of log g' over the failures. Here delta sums g over
// failures and survivors, less entry ages, and the likelihood is rate^d*exp(-rate*delta)*prod(g').
Statistics sufficient_statistics(const Sample *sample, double mu) {
    if (sample->starts.size) return (Statistics){NAN, NAN, NAN};  // intervals have no such statistics
    double failed = 0, log_slopes = 0;
    LogSum exposure = {-INFINITY, 0, 0};
    for (size_t row = 0; row < sample->failures.size; row++) {
        const double x = sample->failures.at[row];
        add_log_term(&exposure, log_g(x, mu), weighted(&sample->failures, row, 1));
        failed += weighted(&sample->failures, row, 1);
        log_slopes += weighted(&sample->failures, row, log_g_slope(x, mu));
    }
    for (size_t row = 0; row < sample->survivors.size; row++) {
        const double x = sample->survivors.at[row];
        add_log_term(&exposure, log_g(x, mu), weighted(&sample->survivors, row, 1));
    }
    for (size_t row = 0; row < sample->entries.size; row++) {
        const double x = sample->entries.at[row];
        add_log_term(&exposure, log_g(x, mu), weighted(&sample->entries, row, -1));
    }
    return (Statistics){failed, log_of_sum(exposure), log_slopes};
}

// A, log B and the log of the marginal density of mu, which is proportional to prod(g')*B^-A times exp(-tau*(mu -
// xi)^2). Given the data and mu, 1/(2*sigma) is Gamma(shape A, rate B), with A = d and B = delta.
RatePosterior rate_posterior(const Sample *sample, double mu, double tau, double xi) {
    const Statistics statistics = sufficient_statistics(sample, mu);
    const double failed = statistics.failed, log_delta = statistics.log_delta, log_slopes = statistics.log_slopes;
    const double shape_A = failed;
    const double log_B = log_delta;
    return (RatePosterior){shape_A, log_B, log_slopes - log_B * shape_A - tau * pow(mu - xi, 2.0)};
}

static double given_at(const Posterior *post, double mu, double *log_B) {
    const double tau = post->constants[0];
    const double xi = post->constants[1];
    const RatePosterior found = rate_posterior(post->sample, mu, tau, xi);
    *log_B = found.log_B;
    return found.log_marginal;
}

static double log_g_at(const Posterior *post, double x, double mu) {
    (void)post;
    return log_g(x, mu);
}

static double log_slope_at(const Posterior *post, double x, double mu) {
    (void)post;
    return log_g_slope(x, mu);
}

static Interval support_at(const Posterior *post, double mu) {
    (void)post;
    return (Interval){mu, INFINITY};
}

static int kinks_at(const Posterior *post, double x, double found[2]) {
    (void)post;
    found[0] = x;
    return 1;
}

// The posterior, ready for prediction: the rate is integrated in closed form, and mu by quadrature. If its error is
// not NULL, every prediction is NaN.
Posterior posterior(const Sample *sample, double tau, double xi) {
    const double earliest = earliest_time(sample);
    double failed = 0;
    for (size_t row = 0; row < sample->failures.size; row++) failed += weighted(&sample->failures, row, 1);
    Posterior post = {
        .sample = sample,
        .constants = {tau, xi},
        .conjugate = 1,
        .shape = failed,
        .free = 1,
        .bounds = {-INFINITY, earliest},
        .given = given_at,
        .log_g = log_g_at,
        .log_slope = log_slope_at,
        .support = support_at,
        .kinks = kinks_at,
    };
    prepare_posterior(&post);
    return post;
}
