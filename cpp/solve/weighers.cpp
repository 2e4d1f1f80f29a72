#include "solve/weighers.hpp"

#include <algorithm>
#include <bit>

namespace quartetry {
namespace {

using Counts = std::array<Weight, 4>;

// For each topology, the groups on its two sides.
constexpr std::array<std::array<int, 4>, 3> kSides{{{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2}}};

// ab|cd holds where the smallest clade of a and b, or that of c and d, leaves the other pair out. Add the two counts,
// and take off the quartets where both do.
Row count_displayed(const Constraint& tree, const Quadripartition& part) {
    struct Node {
        Counts taxa{};
        Row left_pairs{};  // Pairs of one side that lie within one child.
        Row right_pairs{};
    };
    std::vector<Node> nodes(tree.tree.size());
    Counts all{};
    for (std::size_t leaf = 0; leaf < tree.taxa.size(); ++leaf) {
        nodes[leaf].taxa[part[tree.taxa[leaf]]] = 1;
        ++all[part[tree.taxa[leaf]]];
    }
    Row row{};
    for (std::size_t index = 0; index + 1 < nodes.size(); ++index) {
        const Node& node = nodes[index];
        Node& parent = nodes[tree.tree[index]];
        for (int topology = 0; topology < 3; ++topology) {
            const auto [a, b, c, d] = kSides[topology];
            const auto outside = [&](int group) { return all[group] - node.taxa[group]; };
            const Weight left = node.taxa[a] * node.taxa[b];
            const Weight right = node.taxa[c] * node.taxa[d];
            row.w[topology] += (left - node.left_pairs.w[topology]) * outside(c) * outside(d) +
                               (right - node.right_pairs.w[topology]) * outside(a) * outside(b) -
                               left * parent.right_pairs.w[topology] - right * parent.left_pairs.w[topology];
            parent.left_pairs.w[topology] += left;
            parent.right_pairs.w[topology] += right;
        }
        for (int group = 0; group < 4; ++group) parent.taxa[group] += node.taxa[group];
    }
    return row;
}

// One bit of a word for each quadripartition: a row counts for the few whose bit says that its four groups differ.
void add_listed_to_word(std::span<const WeightedQuartet> rows, std::span<const Quadripartition> parts, Row* sums) {
    struct Planes {
        std::uint64_t low = 0;
        std::uint64_t high = 0;
    };
    std::vector<Planes> planes(parts[0].size());
    for (std::size_t bit = 0; bit < parts.size(); ++bit) {
        for (std::size_t taxon = 0; taxon < planes.size(); ++taxon) {
            planes[taxon].low |= std::uint64_t{parts[bit][taxon] & 1U} << bit;
            planes[taxon].high |= std::uint64_t{parts[bit][taxon] / 2U} << bit;
        }
    }
    for (const auto& [quartet, weights] : rows) {
        const auto differ = [&planes, &quartet = quartet](int i, int j) {
            const Planes& first = planes[quartet[i]];
            const Planes& second = planes[quartet[j]];
            return (first.low ^ second.low) | (first.high ^ second.high);
        };
        auto hits = differ(0, 1) & differ(0, 2) & differ(0, 3) & differ(1, 2) & differ(1, 3) & differ(2, 3);
        for (; hits != 0; hits &= hits - 1) {
            const int bit = std::countr_zero(hits);
            for (int topology = 0; topology < 3; ++topology) {
                sums[bit].w[pairing(parts[bit][quartet[0]], parts[bit][quartet[topology + 1]])] += weights[topology];
            }
        }
    }
}

}  // namespace

std::vector<Row> weigh_tree(const Constraint& tree, Weight each, std::span<const Quadripartition> parts, Pool& pool) {
    std::vector<Row> rows(parts.size());
    const auto weigh = [&](std::size_t index, int /*worker*/) {
        rows[index] = count_displayed(tree, parts[index]);
        for (Weight& weight : rows[index].w) weight *= each;
    };
    pool.run(parts.size(), weigh, parts.size() * tree.taxa.size() > 20'000);
    return rows;
}

void add_listed(std::span<const WeightedQuartet> rows, std::span<const Quadripartition> parts, std::span<Row> sums,
                Pool& pool) {
    constexpr std::size_t kBits = 64;
    const auto add = [&](std::size_t word, int /*worker*/) {
        const std::size_t first = word * kBits;
        add_listed_to_word(rows, parts.subspan(first, std::min(kBits, parts.size() - first)), &sums[first]);
    };
    pool.run((parts.size() + kBits - 1) / kBits, add, rows.size() > 10'000);
}

}  // namespace quartetry
