#include "count/forest.hpp"

#include "count/distances.hpp"

namespace quartetry {
namespace {

// For each node of a tree, its number in postorder.
std::vector<std::int32_t> postorder(std::span<const std::int32_t> parents) {
    const auto count = static_cast<std::int32_t>(parents.size());
    std::vector<std::int32_t> sizes(count, 1);
    for (std::int32_t node = 0; node < count - 1; ++node) {
        if (parents[node] <= node || parents[node] >= count) throw std::invalid_argument("a parent is out of order");
        sizes[parents[node]] += sizes[node];
    }
    std::vector<std::int32_t> numbers(count, count - 1);
    std::vector<std::int32_t> last_free(count, count - 2);
    for (std::int32_t node = count - 2; node >= 0; --node) {
        numbers[node] = last_free[parents[node]];
        last_free[parents[node]] -= sizes[node];
        last_free[node] = numbers[node] - 1;
    }
    return numbers;
}

bool has_polytomy(const Gene& gene) {
    return gene.nodes.back().children > 3 || std::any_of(gene.nodes.begin(), gene.nodes.end() - 1,
                                                         [](const GeneNode& node) { return node.children > 2; });
}

}  // namespace

Gene::Gene(const GeneArrays& arrays, std::size_t index) {
    const std::int64_t start = arrays.starts[index];
    const auto given = arrays.parents.subspan(start, arrays.starts[index + 1] - start);
    const auto numbers = postorder(given);
    const auto count = static_cast<std::int32_t>(given.size());
    parents.assign(count, -1);
    origins.resize(count);
    for (std::int32_t node = 0; node < count; ++node) {
        origins[numbers[node]] = start + node;
        if (node < count - 1) parents[numbers[node]] = numbers[given[node]];
    }
    nodes.assign(count, {0, 1, 0, 0});
    for (auto* column : {&taxa, &leaves, &meets}) column->reserve(count / 2 + 1);
    for (std::int32_t at = 0; at < count; ++at) {
        GeneNode& node = nodes[at];
        if (node.children == 0) {
            node.first_leaf = size();
            leaves.push_back(at);
            taxa.push_back(arrays.taxa[origins[at]]);
            meets.push_back(0);
        }
        node.last_leaf = size() - 1;
        if (parents[at] < 0) break;
        GeneNode& parent = nodes[parents[at]];
        if (parent.children++ == 0) {
            parent.first_leaf = node.first_leaf;
        } else {
            meets[node.first_leaf - 1] = parents[at];
        }
        parent.nodes += node.nodes;
    }
    depths.resize(count);
    for (std::int32_t node = count - 2; node >= 0; --node) depths[node] = depths[parents[node]] + 1;
}

Forest::Forest(int taxa, const GeneArrays& arrays, Pool& pool) : given_nodes_(arrays.parents.size()) {
    genes_.reserve(arrays.starts.size());
    for (std::size_t index = 0; index + 1 < arrays.starts.size(); ++index) {
        pool.check();
        Gene gene(arrays, index);
        if (gene.size() >= 4) genes_.push_back(std::move(gene));
    }
    for (const Gene& gene : genes_) {
        views_.push_back({gene.nodes.data(), gene.taxa.data(), static_cast<int>(gene.nodes.size()), gene.size()});
        leaves_ += gene.size();
        most_leaves_ = std::max(most_leaves_, gene.size());
        height_ = std::max(height_, *std::max_element(gene.depths.begin(), gene.depths.end()));
        resolved_ = resolved_ && !has_polytomy(gene);
    }
    number_tips(taxa);
}

void Forest::number_tips(int taxa) {
    std::vector<std::int32_t> most(taxa), seen(taxa);
    for (Gene& gene : genes_) {
        gene.tips.reserve(gene.size());
        for (const Taxon taxon : gene.taxa) {
            gene.tips.push_back(seen.at(taxon)++);
            most[taxon] = std::max(most[taxon], seen[taxon]);
        }
        for (const Taxon taxon : gene.taxa) seen[taxon] = 0;
    }
    tips_ = Tips(most);
    for (Gene& gene : genes_) {
        for (int leaf = 0; leaf < gene.size(); ++leaf) gene.tips[leaf] += tips_.first(gene.taxa[leaf]);
    }
}

std::size_t Forest::bytes() const {
    constexpr std::size_t kPerNode = sizeof(GeneNode) + 4 * sizeof(std::int32_t);
    return leaves_ * (2 * kPerNode + 4 * sizeof(std::int32_t)) + genes_.size() * (sizeof(Gene) + sizeof(GeneView));
}

std::vector<double> Forest::distances(Pool& pool) const {
    const std::size_t n = taxa();
    std::vector<double> means(n * n);
    const auto measure = [&](std::size_t taxon, int /*worker*/) {
        std::vector<Share> shares(n);
        const int stride = 1 + tips_.of(static_cast<Taxon>(taxon)) / 8;  // A few individuals speak for many.
        for (const Gene& gene : genes_) {
            // The two edges at a binary root are one branch.
            const int false_node = gene.nodes.back().children == 2 ? static_cast<int>(gene.nodes.size()) - 1 : -1;
            for (auto at = gene.taxa.begin(); (at = std::find(at, gene.taxa.end(), taxon)) != gene.taxa.end(); ++at) {
                const auto leaf = static_cast<int>(at - gene.taxa.begin());
                if (gene.tips[leaf] % stride != tips_.first(static_cast<Taxon>(taxon)) % stride) continue;
                const int depth = gene.depths[gene.leaves[leaf]];
                gene.meet_all(leaf, [&](int other, int node) {
                    const int edges = depth + gene.depths[gene.leaves[other]] - 2 * gene.depths[node];
                    shares[gene.taxa[other]] += {edges - int{node == false_node}, 1};
                });
            }
        }
        for (std::size_t other = 0; other < n; ++other) means[taxon * n + other] = shares[other].ratio();
    };
    pool.run(n, measure, leaves_ * n > 200'000);
    complete_distances(means, n, pool);
    return means;
}

}  // namespace quartetry
