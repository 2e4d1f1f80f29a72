#include "count/displayed.hpp"

#include <numeric>

namespace quartetry {

Gene as_gene(const Parents& tree, int taxa) {
    if (std::ssize(tree) < taxa) throw std::invalid_argument("the tree lacks taxa");
    std::vector<Taxon> names(tree.size(), -1);
    std::iota(names.begin(), names.begin() + taxa, 0);
    const std::array<std::int64_t, 2> starts{0, std::ssize(tree)};
    Gene gene({starts, tree, names}, 0);
    if (gene.size() != taxa || std::find(gene.taxa.begin(), gene.taxa.end(), -1) != gene.taxa.end()) {
        throw std::invalid_argument("the tree's leaves are not the taxa");
    }
    return gene;
}

Displayed::Displayed(const Parents& tree, int taxa) : taxa_(taxa), depths_(taxa_ * taxa_) {
    const Gene gene = as_gene(tree, taxa);
    for (int leaf = 0; leaf < taxa; ++leaf) {
        std::uint16_t* row = &depths_[gene.taxa[leaf] * taxa_];
        gene.meet_all(leaf, [&](int other, int node) { row[gene.taxa[other]] = gene.depths[node]; });
    }
}

}  // namespace quartetry
