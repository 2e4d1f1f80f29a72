#include "count/genes.hpp"

#include <cmath>

#include "count/buffer.hpp"
#include "count/displayed.hpp"
#include "count/passes.hpp"

namespace quartetry {
namespace {

// For each two tips and each gene, the depth of their last common ancestor.
class Depths {
  public:
    explicit Depths(const Forest& forest)
        : forest_(forest),
          blocks_((forest.genes().size() + kGenesPerBlock - 1) / kGenesPerBlock),
          deep_(forest.height() > 2 * kDepthOffset<std::int8_t>),
          kernel_(QUARTETRY_SIMD(depth_kernel)(deep_, forest.resolved(), blocks_)) {}

    [[nodiscard]] bool possible() const { return forest_.height() <= 2 * kDepthOffset<std::int16_t>; }
    [[nodiscard]] std::size_t bytes() const {
        return choose2(forest_.tips().size()) * blocks_ * kGenesPerBlock * (deep_ ? 2 : 1);
    }
    [[nodiscard]] double row_cost() const {
        const double individuals = 1.0 * forest_.tips().size() / forest_.taxa();
        return std::pow(individuals, 4) * (2 + 1.5 * static_cast<double>(blocks_));
    }

    void count(const Line& line, Row* out) const {
        if (!ready_.load(std::memory_order_acquire)) build();
        kernel_(view_, line, out);
    }

  private:
    void build() const {
        const std::lock_guard lock(mutex_);
        if (ready_) return;
        depths_ = Buffer(bytes());
        present_.assign(forest_.tips().size() * blocks_, 0);
        for (Taxon tip = 0; tip < forest_.tips().size(); ++tip) {
            deep_ ? fill<std::int16_t>(tip) : fill<std::int8_t>(tip);
        }
        view_ = {depths_.as<void>(), present_.data(), blocks_};
        ready_ = true;
    }

    template <class Depth>
    void fill(Taxon tip) const {
        const std::size_t stride = blocks_ * kGenesPerBlock;
        forest_.find(tip, [&](std::size_t g, int leaf) {
            present_[tip * blocks_ + g / kGenesPerBlock] |= std::uint64_t{1} << g % kGenesPerBlock;
            const Gene& gene = forest_.genes()[g];
            Depth* lane = depths_.as<Depth>() + choose2(tip) * stride + g;
            Depth ignored = 0;
            gene.meet_all(leaf, [&, tips = gene.tips.data(), depths = gene.depths.data()](int other, int node) {
                Depth* to = tips[other] < tip ? lane + tips[other] * stride : &ignored;
                *to = static_cast<Depth>(depths[node] - kDepthOffset<Depth>);
            });
        });
    }

    const Forest& forest_;
    std::size_t blocks_;
    bool deep_;
    DepthKernel kernel_;

    mutable std::atomic<bool> ready_{false};
    mutable std::mutex mutex_;
    mutable Buffer depths_;
    mutable std::vector<std::uint64_t> present_;
    mutable DepthView view_{};
};

// The quartets of leaves that a gene resolves. Each has two nodes where one of its pairs splits, and the other pair
// lies in a third direction.
WideWeight resolved_quartets(const Gene& gene) {
    const std::size_t all = gene.size();
    const auto size = [&](std::size_t node) { return gene.nodes[node].last_leaf - gene.nodes[node].first_leaf + 1; };
    std::vector<std::size_t> pairs_within(gene.nodes.size());  // In any one direction from a node.
    for (std::size_t node = 0; node + 1 < gene.nodes.size(); ++node) {
        pairs_within[node] += choose2(all - size(node));
        pairs_within[gene.parents[node]] += choose2(size(node));
    }
    const auto from = [&](std::size_t node, std::size_t leaves) {
        return WideWeight{choose2(leaves)} * (choose2(all - leaves) + choose2(leaves) - pairs_within[node]);
    };
    WideWeight twice = 0;
    for (std::size_t node = 0; node + 1 < gene.nodes.size(); ++node) {
        twice += from(node, all - size(node)) + from(gene.parents[node], size(node));
    }
    return twice / 2;
}

// Leaves from `first` to `last` of a tree, or all the others.
struct Side {
    std::int32_t first, last;
    bool outside;
};

// For each inner node of a tree, the sides beyond its branches that hold two taxa or more.
std::vector<std::vector<Side>> sides_around(const Gene& tree) {
    std::vector<std::vector<Side>> around(tree.nodes.size());
    for (std::size_t at = 0; at + 1 < tree.nodes.size(); ++at) {
        const GeneNode& node = tree.nodes[at];
        if (node.children == 0) continue;
        around[tree.parents[at]].push_back({node.first_leaf, node.last_leaf, false});
        around[at].push_back({node.first_leaf, node.last_leaf, true});
    }
    return around;
}

class GeneSource final : public RowSource {
  public:
    GeneSource(int taxa, const GeneArrays& genes, std::size_t room)
        : forest_(taxa, genes),
          depths_(forest_),
          by_depths_(depths_.possible() && depths_.bytes() <= room &&
                     (!forest_.tips().mapped() || depths_.row_cost() < row_cost_by_passes())) {}

    [[nodiscard]] int taxa() const override { return forest_.taxa(); }
    [[nodiscard]] std::size_t bytes() const override { return forest_.bytes() + (by_depths_ ? depths_.bytes() : 0); }
    [[nodiscard]] double row_cost() const override { return by_depths_ ? depths_.row_cost() : row_cost_by_passes(); }

    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const override {
        if (by_depths_) {
            forest_.tips().line(firsts, b, c, d, out, [&](const Line& tips, Row* rows) { depths_.count(tips, rows); });
        } else {
            line_by_passes(firsts, b, c, d, out);
        }
    }

    [[nodiscard]] std::vector<Row> weigh(std::span<const Quadripartition> parts, Pool& pool) const override {
        return weigh_groups(forest_, parts, pool);
    }

    // A quartet's inner path has one branch more than it has inner nodes. So count the quartets across each branch of
    // the tree, less those across each two branches that meet. Sums wrap round, and the result is within the limit.
    [[nodiscard]] Weight score(const Parents& parents, Pool& pool) const override {
        if (forest_.tips().mapped()) return RowSource::score(parents, pool);
        const Gene tree = as_gene(parents, taxa());
        std::vector<Quadripartition> parts;
        std::vector<int> signs;
        std::uint64_t sum = 0;
        const auto flush = [&] {
            const auto rows = weigh_splits(forest_, parts, pool);
            for (std::size_t i = 0; i < rows.size(); ++i) sum += signs[i] * rows[i].w[0];
            parts.clear();
            signs.clear();
        };
        const auto across = [&](Side one, Side other, int sign) {
            Quadripartition& part = parts.emplace_back(taxa(), kNoGroup);
            for (int leaf = 0; leaf < taxa(); ++leaf) {
                const auto holds = [&](Side side) { return (side.first <= leaf && leaf <= side.last) != side.outside; };
                part[tree.taxa[leaf]] = holds(one) ? 0 : holds(other) ? 1 : kNoGroup;
            }
            signs.push_back(sign);
            if (parts.size() == 64 * kPartsPerPass) flush();
        };
        for (const auto& sides : sides_around(tree)) {
            for (std::size_t i = 0; i < sides.size(); ++i) {
                if (sides[i].outside) across(sides[i], {sides[i].first, sides[i].last, false}, 1);
                for (std::size_t j = 0; j < i; ++j) across(sides[i], sides[j], -1);
            }
        }
        flush();
        return static_cast<Weight>(sum);
    }

    [[nodiscard]] Weight total(Pool& pool) const override {
        WideWeight sum = 0;
        if (forest_.tips().mapped()) {
            for (Taxon b = 1; b < taxa() - 2; ++b) {
                for (const Row& row : weigh(rows_with_second(b), pool)) sum += row_total(row);
            }
        } else {
            for (const Gene& gene : forest_.genes()) sum += resolved_quartets(gene);
        }
        return within_limit(sum);
    }

    [[nodiscard]] std::vector<double> distances(Pool& pool) const override { return forest_.distances(pool); }

  private:
    [[nodiscard]] double row_cost_by_passes() const { return 1 + pass_cost(forest_) / 8; }

    // A row of taxa is a quadripartition of leaves.
    void line_by_passes(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const {
        Quadripartition others(taxa(), kNoGroup);
        others[b] = 1;
        others[c] = 2;
        others[d] = 3;
        for (std::size_t from = 0; from < firsts.size(); from += kPartsPerPass) {
            std::vector<Quadripartition> parts(std::min(kPartsPerPass, firsts.size() - from), others);
            for (std::size_t lane = 0; lane < parts.size(); ++lane) parts[lane][firsts[from + lane]] = 0;
            weigh_groups(forest_, parts, out + from);
        }
    }

    // Quadripartitions that hold each row a < b < c < d with this b once.
    [[nodiscard]] std::vector<Quadripartition> rows_with_second(Taxon b) const {
        std::vector<Quadripartition> parts;
        for (Taxon c = b + 1; c < taxa() - 1; ++c) {
            Quadripartition& part = parts.emplace_back(taxa(), kNoGroup);
            std::fill_n(part.begin(), b, 0);
            part[b] = 1;
            part[c] = 2;
            std::fill(part.begin() + c + 1, part.end(), 3);
        }
        return parts;
    }

    Forest forest_;
    Depths depths_;
    bool by_depths_;
};

}  // namespace

std::shared_ptr<RowSource> gene_source(int taxa, const GeneArrays& genes, std::size_t room) {
    return std::make_shared<GeneSource>(taxa, genes, room);
}

}  // namespace quartetry
