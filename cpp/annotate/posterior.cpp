#include "annotate/posterior.hpp"

#include <cmath>
#include <numbers>

namespace quartetry::annotate {
namespace {

// The logarithm of the integral of t^(a-1) (1-t)^(b-1) from 0 to x, by the continued fraction of DLMF 8.17.22 and
// Lentz's method. For x < (a+1)/(a+b+2), where it converges within a few times sqrt(a+b) terms.
double log_lower_beta(double a, double b, double x) {
    constexpr double kTolerance = 1e-14;
    constexpr int kMaxTerms = 1'000'000;
    double fraction = 1;
    double upper = 1;
    double lower = 0;
    for (int term = 1; term < kMaxTerms; ++term) {
        const double m = std::floor(term / 2.0);
        const double numerator = term % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m);
        const double d = numerator * x / ((a + term - 1) * (a + term));
        upper = 1 + (d / upper);
        lower = 1 / (1 + (d * lower));
        fraction *= upper * lower;
        if (std::abs((upper * lower) - 1) < kTolerance) break;
    }
    return (a * std::log(x)) + (b * std::log1p(-x)) - std::log(a * fraction);
}

// The logarithm of 2^f times the integral of t^f (1-t)^(genes-f) from 1/3 to 1.
double log_evidence(double f, double genes) {
    const double a = f + 1;
    const double b = genes - f + 1;
    const double log_power = f * std::numbers::ln2;
    if (3 * (a + 1) < a + b + 2) return log_power + log_lower_beta(b, a, 2.0 / 3);
    // NOLINTNEXTLINE(concurrency-mt-unsafe): lgamma writes only the sign, which nothing reads.
    const double log_whole = std::lgamma(a) + std::lgamma(b) - std::lgamma(a + b);
    return log_power + log_whole + std::log1p(-std::exp(log_lower_beta(a, b, 1.0 / 3) - log_whole));
}

}  // namespace

double local_posterior(double first, double second, double third, double genes) {
    const double own = log_evidence(first, genes);
    return 1 / (1 + std::exp(log_evidence(second, genes) - own) + std::exp(log_evidence(third, genes) - own));
}

}  // namespace quartetry::annotate
