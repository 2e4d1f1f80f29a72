#include "solve/quartets.hpp"

#include <limits>

namespace quartetry {

std::vector<std::int32_t> preorder(const Parents& tree) {
    const auto nodes = static_cast<std::int32_t>(tree.size());
    std::vector<std::int32_t> size(nodes, 1);
    for (std::int32_t node = 0; node + 1 < nodes; ++node) size[tree[node]] += size[node];
    std::vector<std::int32_t> order(nodes, nodes - 1);
    std::vector<std::int32_t> next_free(nodes, 1);
    for (std::int32_t node = nodes - 2; node >= 0; --node) {
        const std::int32_t place = next_free[tree[node]];
        next_free[tree[node]] += size[node];
        next_free[node] = place + 1;
        order[place] = node;
    }
    return order;
}

Topologies::Topologies(const Parents& tree, const std::vector<Taxon>& labels, int size)
    : size_(size), depth_(size_ * size_, std::numeric_limits<std::int16_t>::min()) {
    std::vector<std::int16_t> level(tree.size(), 0);
    for (auto node = std::ssize(tree) - 2; node >= 0; --node) {
        level[node] = static_cast<std::int16_t>(level[tree[node]] + 1);
    }
    std::vector<std::vector<Taxon>> below(tree.size());
    for (std::size_t node = 0; node + 1 < tree.size(); ++node) {
        if (node < labels.size()) below[node] = {labels[node]};
        auto& siblings = below[tree[node]];
        for (const Taxon a : below[node]) {
            for (const Taxon b : siblings) depth_[a * size_ + b] = depth_[b * size_ + a] = level[tree[node]];
        }
        siblings.insert(siblings.end(), below[node].begin(), below[node].end());
        below[node] = std::vector<Taxon>();
    }
}

}  // namespace quartetry
