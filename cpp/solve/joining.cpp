#include "solve/joining.hpp"

#include <limits>
#include <numeric>
#include <set>
#include <utility>

namespace quartetry {
namespace {

constexpr std::int32_t kFree = -1;

// The constraint tree, shrinking as its leaves are joined. A cluster's anchor is the inner node that it hangs from.
class Anchors {
  public:
    explicit Anchors(const Constraint& constraint) : inner_(constraint.tree.size()), hanging_(inner_.size(), 0) {
        for (std::size_t node = 0; node + 1 < inner_.size(); ++node) {
            const std::int32_t parent = constraint.tree[node];
            if (node < constraint.taxa.size()) {
                ++hanging_[parent];
            } else {
                inner_[parent].insert(static_cast<std::int32_t>(node));
                inner_[node].insert(parent);
            }
        }
    }

    static bool may_join(std::int32_t a, std::int32_t b) { return a == b || a == kFree || b == kFree; }

    std::int32_t join(std::int32_t a, std::int32_t b) {
        if (a == kFree || b == kFree) return std::max(a, b);
        --hanging_[a];
        return settle(a);
    }

    // A cluster that is all of its anchor's side of the tree moves on to the next node.
    std::int32_t settle(std::int32_t anchor) {
        while (hanging_[anchor] == 1 && inner_[anchor].size() == 1) {
            const std::int32_t next = *inner_[anchor].begin();
            inner_[next].erase(anchor);
            ++hanging_[next];
            anchor = next;
        }
        return anchor;
    }

  private:
    std::vector<std::set<std::int32_t>> inner_;
    std::vector<int> hanging_;
};

struct Cluster {
    std::int32_t node;
    std::int32_t anchor;
    double sum;  // Of its distances to the other clusters.
};

std::pair<std::size_t, std::size_t> closest(const std::vector<Cluster>& clusters, const std::vector<double>& distances,
                                            std::size_t stride) {
    const auto others = static_cast<double>(clusters.size() - 2);
    double least = std::numeric_limits<double>::infinity();
    std::pair<std::size_t, std::size_t> pair{0, 1};
    for (std::size_t j = 1; j < clusters.size(); ++j) {
        for (std::size_t i = 0; i < j; ++i) {
            const double cost = others * distances[j * stride + i] - clusters[i].sum - clusters[j].sum;
            if (cost < least && Anchors::may_join(clusters[i].anchor, clusters[j].anchor)) {
                least = cost;
                pair = {i, j};
            }
        }
    }
    return pair;
}

}  // namespace

Parents join_neighbours(std::vector<double> distances, int taxa, const Constraint& constraint, Pool& pool) {
    const std::size_t n = taxa;
    const auto distance = [&](std::size_t i, std::size_t j) -> double& { return distances[i * n + j]; };
    Anchors anchors(constraint);
    std::vector<Cluster> clusters;
    for (Taxon taxon = 0; taxon < taxa; ++taxon) {
        distance(taxon, taxon) = 0;
        clusters.push_back({taxon, kFree, std::accumulate(&distance(taxon, 0), &distance(taxon, 0) + n, 0.0)});
    }
    for (std::size_t leaf = 0; leaf < constraint.taxa.size(); ++leaf) {
        clusters[constraint.taxa[leaf]].anchor = anchors.settle(constraint.tree[leaf]);
    }

    Parents tree(2 * n - 2, -1);
    std::int32_t node = taxa;
    for (; clusters.size() > 3; ++node) {
        pool.check();
        const auto [i, j] = closest(clusters, distances, n);
        tree[clusters[i].node] = tree[clusters[j].node] = node;
        clusters[i] = {node, anchors.join(clusters[i].anchor, clusters[j].anchor), 0};
        for (std::size_t k = 0; k < clusters.size(); ++k) {
            if (k == i || k == j) continue;
            const double joined = (distance(i, k) + distance(j, k) - distance(i, j)) / 2;
            clusters[k].sum += joined - distance(i, k) - distance(j, k);
            clusters[i].sum += joined;
            distance(i, k) = distance(k, i) = joined;
        }
        const std::size_t last = clusters.size() - 1;
        for (std::size_t k = 0; k < last; ++k) distance(j, k) = distance(k, j) = distance(last, k);
        clusters[j] = clusters[last];
        clusters.pop_back();
    }
    for (const Cluster& cluster : clusters) tree[cluster.node] = node;
    return tree;
}

}  // namespace quartetry
