#include "count/depths.hpp"

namespace quartetry {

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

// The pairs of a tip with the tips before it.
template <class Depth>
void Depths::fill(Taxon tip) const {
    const std::size_t stride = blocks_ * kGenesPerBlock;
    // Each gene's depths are found side by side, and only a whole block is spread over the pairs.
    std::vector<std::array<Depth, kGenesPerBlock>> block(forest_.tips().size());
    for (std::size_t at = 0; at < blocks_; ++at) {
        const std::size_t from = first_ + at * kGenesPerBlock;
        for (std::size_t lane = 0; lane < std::min(kGenesPerBlock, end_ - from); ++lane) {
            const Gene& gene = forest_.genes()[from + lane];
            const int leaf = gene.find(tip);
            if (leaf < 0) continue;
            present_[tip * blocks_ + at] |= std::uint64_t{1} << lane;
            gene.meet_all(leaf, [lane, to = block.data(), tips = gene.tips.data(), depths = gene.depths.data()](
                                    int other, int node) {
                to[tips[other]][lane] = static_cast<Depth>(depths[node] - kDepthOffset<Depth>);
            });
        }
        Depth* const pairs = depths_.as<Depth>() + choose2(tip) * stride + at * kGenesPerBlock;
        for (Taxon other = 0; other < tip; ++other)
            std::copy_n(block[other].data(), kGenesPerBlock, pairs + other * stride);
    }
}

void Depths::build(Pool& pool) const {
    const std::lock_guard lock(mutex_);
    if (ready_) return;
    depths_ = Buffer(bytes());
    present_.assign(forest_.tips().size() * blocks_, 0);
    const auto task = [&](std::size_t tip, int /*worker*/) {
        deep_ ? fill<std::int16_t>(static_cast<Taxon>(tip)) : fill<std::int8_t>(static_cast<Taxon>(tip));
    };
    pool.run(forest_.tips().size(), task, 3.0 * static_cast<double>(bytes()) > kWorthThreads);
    view_ = {depths_.as<void>(), present_.data(), blocks_};
    ready_ = true;
}

// A row is asked for from within a pool's task, and pools do not nest.
void Depths::build_alone() const {
    Pool alone(1, [] {});
    build(alone);
}

}  // namespace quartetry
