// The local posterior probability of Sayyari and Mirarab (2016), under a Yule prior with rate 1/2.
#pragma once

namespace quartetry::annotate {

// Of the first of three topologies, given how many of the genes have each.
double local_posterior(double first, double second, double third, double genes);

}  // namespace quartetry::annotate
