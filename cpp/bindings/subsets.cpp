#include "solve/subsets.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace quartetry {

void bind_subsets(nb::module_& module) {
    using Rows = nb::ndarray<const Weight, nb::shape<-1, 3>, nb::c_contig, nb::device::cpu>;
    module.attr("MAX_TAXA") = kMaxSubsetTaxa;
    module.def(
        "best_tree",
        [](int taxa, const Rows& rows, const std::vector<std::pair<Cluster, Cluster>>& splits,
           const std::vector<Cluster>& banned, Pool& pool) {
            SubsetRules rules{{}, banned};
            for (const auto& [left, right] : splits) rules.required.push_back({left, right});
            auto answer = best_tree_by_subsets(taxa, {rows.data(), rows.size()}, rules, pool);
            return std::pair(std::move(answer.clusters), answer.score);
        },
        "taxa"_a, "rows"_a, "splits"_a, "banned"_a, "pool"_a, ReleaseGil());
}

}  // namespace quartetry
