#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "count/compose.hpp"
#include "count/dense.hpp"
#include "count/genes.hpp"
#include "count/passes.hpp"
#include "count/sites.hpp"
#include "count/sparse.hpp"
#include "count/weighted.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace quartetry {
namespace {

template <class T>
using List = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using Matrix = nb::ndarray<const T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
template <class T>
using Result = nb::ndarray<nb::numpy, T, nb::ndim<2>>;

void require(bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
}

template <class T>
std::span<const T> span_of(const List<T>& list) {
    return {list.data(), list.size()};
}

// Runs work() without the GIL, and hands the vector that it returns to NumPy.
template <class T, class Work>
Result<T> matrix_from(std::size_t rows, std::size_t columns, Work work) {
    using Values = decltype(work());
    auto values = std::make_unique<Values>();
    {
        const nb::gil_scoped_release released;
        *values = work();
    }
    void* data = values->data();
    const nb::capsule owner(values.release(), [](void* held) noexcept { delete static_cast<Values*>(held); });
    return Result<T>(data, {rows, columns}, owner);
}

void require_quartet(const Quartet& quartet, int taxa) {
    const auto [a, b, c, d] = quartet;
    const bool distinct = a != b && a != c && a != d && b != c && b != d && c != d;
    require(distinct && std::min({a, b, c, d}) >= 0 && std::max({a, b, c, d}) < taxa, "not four distinct taxa");
}

ListedArrays listed_arrays(int taxa, const Matrix<Taxon>& cells, const List<Weight>& weights) {
    require(cells.shape(1) == 4 && cells.shape(0) == weights.size(), "each weight needs four taxa");
    const std::span quartets(reinterpret_cast<const Quartet*>(cells.data()), weights.size());
    for (const Quartet& quartet : quartets) require_quartet(quartet, taxa);
    return {quartets, span_of(weights)};
}

GeneArrays gene_arrays(const List<std::int64_t>& starts, const List<std::int32_t>& parents, const List<Taxon>& taxa) {
    const auto bounds = span_of(starts);
    require(!bounds.empty() && bounds.front() >= 0 && std::is_sorted(bounds.begin(), bounds.end()) &&
                std::cmp_less_equal(bounds.back(), parents.size()) && taxa.size() == parents.size(),
            "the genes' arrays do not match");
    return {bounds, span_of(parents), span_of(taxa)};
}

Result<Weight> line(const Source& source, const std::vector<Taxon>& firsts, Taxon b, Taxon c, Taxon d) {
    for (const Taxon a : firsts) require_quartet({a, b, c, d}, source.taxa());
    return matrix_from<Weight>(firsts.size(), 3, [&] {
        std::vector<Row> rows(firsts.size());
        source.line(firsts, b, c, d, rows.data());
        return rows;
    });
}

Result<Weight> weigh(const Source& source, const Matrix<std::uint8_t>& groups, Pool& pool) {
    const std::size_t n = source.taxa();
    require(groups.shape(1) == n, "each taxon needs a group");
    require(std::all_of(groups.data(), groups.data() + groups.size(), [](auto group) { return group <= kNoGroup; }),
            "a group is 0 to 3, or 4 for none");
    return matrix_from<Weight>(groups.shape(0), 3, [&] {
        std::vector<Quadripartition> parts;
        parts.reserve(groups.shape(0));
        for (std::size_t i = 0; i < groups.shape(0); ++i) {
            parts.emplace_back(groups.data() + i * n, groups.data() + (i + 1) * n);
        }
        return source.weigh(parts, pool);
    });
}

Result<Weight> rows(const Source& source, std::size_t start, std::size_t stop, Pool& pool) {
    require(start <= stop && stop <= choose4(source.taxa()), "the table has no such rows");
    return matrix_from<Weight>(stop - start, 3, [&] { return read_rows(source, start, stop, pool); });
}

Result<double> distances(const Source& source, Pool& pool) {
    return matrix_from<double>(source.taxa(), source.taxa(), [&] { return source.distances(pool); });
}

std::shared_ptr<Forest> make_forest(int taxa, const List<std::int64_t>& starts, const List<std::int32_t>& parents,
                                    const List<Taxon>& leaves, Pool& pool) {
    return std::make_shared<Forest>(taxa, gene_arrays(starts, parents, leaves), pool);
}

std::shared_ptr<RowSource> weighted(const Forest& forest, const List<std::int64_t>& doubts,
                                    const List<std::int64_t>& lengths, double to_unit, Pool& pool) {
    require(doubts.size() == forest.given_nodes() && lengths.size() == doubts.size(), "each node needs its costs");
    return weighted_source(forest, {span_of(doubts), span_of(lengths)}, to_unit, pool);
}

std::shared_ptr<RowSource> sites(int taxa, const Matrix<std::uint8_t>& states, const List<Taxon>& tip_taxa,
                                 std::size_t room, Pool& pool) {
    require(taxa > 0 && states.shape(0) == tip_taxa.size(), "each sequence needs a taxon");
    return site_source(taxa, {states.data(), span_of(tip_taxa), states.shape(1)}, room, pool);
}

std::shared_ptr<Source> sparse(int taxa, const Matrix<Taxon>& cells, const List<Weight>& weights, Pool& pool) {
    return sparse_source(taxa, listed_arrays(taxa, cells, weights), pool);
}

void bind_classes(nb::module_& module) {
    nb::class_<Source>(module, "Source")
        .def_prop_ro("taxa", &Source::taxa)
        .def_prop_ro("bytes", &Source::bytes)
        .def("line", &line, "firsts"_a, "b"_a, "c"_a, "d"_a)
        .def("rows", &rows, "start"_a, "stop"_a, "pool"_a)
        .def("weigh", &weigh, "groups"_a, "pool"_a)
        .def("score", &Source::score, "parents"_a, "pool"_a, ReleaseGil())
        .def("total", &Source::total, "pool"_a, ReleaseGil())
        .def("distances", &distances, "pool"_a);
    nb::class_<RowSource, Source>(module, "RowSource").def_prop_ro("row_cost", &RowSource::row_cost);
    nb::class_<Dense, RowSource>(module, "Dense")
        .def_static("zeros", &Dense::zeros, "taxa"_a, "ceiling"_a)
        .def(
            "add",
            [](Dense& dense, const RowSource& source, Pool& pool) {
                require(source.taxa() == dense.taxa(), "the taxa differ");
                dense.add(source, pool);
            },
            "source"_a, "pool"_a, ReleaseGil())
        .def(
            "add_listed",
            [](Dense& dense, const Matrix<Taxon>& cells, const List<Weight>& weights, Pool& pool) {
                return dense.add(listed_arrays(dense.taxa(), cells, weights), pool);
            },
            "cells"_a, "weights"_a, "pool"_a, ReleaseGil());
}

}  // namespace

void bind_count(nb::module_& module) {
    bind_classes(module);
    nb::class_<Forest>(module, "Forest")
        .def_prop_ro("individuals", [](const Forest& forest) { return forest.tips().counts(); })
        .def_prop_ro("pass_cost", &pass_cost)
        .def_prop_ro("weighted_bytes", &weighted_bytes);
    module.def("forest", &make_forest, "taxa"_a, "starts"_a, "parents"_a, "leaves"_a, "pool"_a, ReleaseGil());
    module.def("genes", &gene_source, "forest"_a, "room"_a);
    module.def("weighted", &weighted, "forest"_a, "doubts"_a, "lengths"_a, "to_unit"_a, "pool"_a, ReleaseGil());
    module.def("sites", &sites, "taxa"_a, "states"_a, "tip_taxa"_a, "room"_a, "pool"_a, ReleaseGil());
    module.def("sparse", &sparse, "taxa"_a, "cells"_a, "weights"_a, "pool"_a, ReleaseGil());
    module.def("combined", &combined_source, "rows"_a, "sums"_a, "distances"_a);
    module.def("sum_of", &sum_source, "terms"_a);
    module.attr("SPARSE_BYTES_PER_QUARTET") = kSparseBytesPerQuartet;
}

}  // namespace quartetry
