#include "count/depths.hpp"

namespace quartetry {

constexpr Taxon kTipsPerTask = 16;

Depths::Depths(const Forest& forest, std::size_t first, std::size_t end)
    : forest_(forest),
      first_(first),
      end_(end),
      blocks_((end - first + kGenesPerBlock - 1) / kGenesPerBlock),
      deep_(forest.height() > 2 * kDepthOffset<std::int8_t> - 1),
      kernel_(QUARTETRY_SIMD(depth_kernel)(deep_, forest.resolved(), blocks_)) {}

std::size_t Depths::bytes() const {
    return choose2(forest_.tips().size()) * blocks_ * kGenesPerBlock * (deep_ ? 2 : 1);
}

double Depths::row_cost() const {
    return forest_.tips().choices() * (3 + (deep_ ? 4 : 2) * static_cast<double>(blocks_));
}

// The pairs of a few tips with the tips before them, in one block of genes. They are gathered where the cache holds
// them, and then spread over the matrix.
template <class Depth>
void Depths::fill(std::size_t block, Taxon first_tip) const {
    using Lanes = std::array<Depth, kGenesPerBlock>;
    const Taxon end_tip = std::min(first_tip + kTipsPerTask, forest_.tips().size());
    const std::size_t tips = forest_.tips().size(), from = first_ + block * kGenesPerBlock;
    std::vector<Lanes> gathered(tips);
    for (Taxon tip = first_tip; tip < end_tip; ++tip) {
        std::uint64_t present = 0;
        for (std::size_t lane = 0; lane < std::min(kGenesPerBlock, end_ - from); ++lane) {
            const Gene& gene = forest_.genes()[from + lane];
            const int leaf = gene.find(tip);
            if (leaf < 0) continue;
            present |= std::uint64_t{1} << lane;
            gene.meet_all(leaf, [lane, to = gathered.data(), others = gene.tips.data(), depths = gene.depths.data()](
                                    int other, int node) {
                to[others[other]][lane] = static_cast<Depth>(depths[node] - kDepthOffset<Depth>);
            });
        }
        present_[tip * blocks_ + block] = present;
        for (Taxon other = 0; other < tip; ++other)
            depths_.as<Lanes>()[(choose2(tip) + other) * blocks_ + block] = gathered[other];
    }
}

void Depths::build(Pool& pool) const {
    const std::lock_guard lock(mutex_);
    if (ready_) return;
    depths_ = Buffer(bytes());
    present_.assign(forest_.tips().size() * blocks_, 0);
    const std::size_t per_block = (forest_.tips().size() + kTipsPerTask - 1) / kTipsPerTask;
    const auto task = [&](std::size_t index, int /*worker*/) {
        const auto first_tip = static_cast<Taxon>(index % per_block * kTipsPerTask);
        deep_ ? fill<std::int16_t>(index / per_block, first_tip) : fill<std::int8_t>(index / per_block, first_tip);
    };
    pool.run(blocks_ * per_block, task, 3.0 * static_cast<double>(bytes()) > kWorthThreads);
    view_ = {depths_.as<void>(), present_.data(), blocks_};
    ready_ = true;
}

// A row is asked for from within a pool's task, and pools do not nest.
void Depths::build_alone() const {
    Pool alone(1, [] {});
    build(alone);
}

}  // namespace quartetry
