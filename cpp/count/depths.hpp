// Rows of unweighted genes, from the depth of each two tips' last common ancestor in each gene.
#pragma once

#include "count/buffer.hpp"
#include "count/forest.hpp"
#include "count/row_source.hpp"

namespace quartetry {

// The depths are found when the first row is asked for, as a search needs none.
class Depths final : public RowSource {
  public:
    // For the genes from `first` up to `end`. The forest must outlive it.
    Depths(const Forest& forest, std::size_t first, std::size_t end);

    // Whether the depths fit 16 bits.
    static bool possible(const Forest& forest) { return forest.height() <= 2 * kDepthOffset<std::int16_t> - 1; }

    [[nodiscard]] int taxa() const override { return forest_.taxa(); }
    [[nodiscard]] std::size_t bytes() const override;
    [[nodiscard]] double row_cost() const override;

    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const override {
        if (!ready_.load(std::memory_order_acquire)) build_alone();
        forest_.tips().line(firsts, b, c, d, out, [&](const Line& tips, Row* rows) { kernel_(view_, tips, rows); });
    }

    void build(Pool& pool) const;

  private:
    void build_alone() const;
    template <class Depth>
    void fill(std::size_t block, Taxon first_tip) const;

    const Forest& forest_;
    std::size_t first_;
    std::size_t end_;
    std::size_t blocks_;
    bool deep_;
    DepthKernel kernel_;

    mutable std::atomic<bool> ready_{false};
    mutable std::mutex mutex_;
    mutable Buffer depths_;
    mutable std::vector<std::uint64_t> present_;
    mutable DepthView view_{};
};

}  // namespace quartetry
