// Several individuals a taxon.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "count/kernels.hpp"
#include "count/rows.hpp"

namespace quartetry {

// Numbers the tips so that each taxon's are adjacent. Every taxon has a tip, though it may be absent from all the
// data, so without a mapping a taxon's number is its tip's.
class Tips {
  public:
    Tips() = default;
    explicit Tips(std::span<const std::int32_t> individuals) {
        for (const std::int32_t count : individuals) starts_.push_back(starts_.back() + std::max(count, 1));
    }

    [[nodiscard]] int taxa() const { return static_cast<int>(starts_.size()) - 1; }
    [[nodiscard]] int size() const { return starts_.back(); }
    [[nodiscard]] bool mapped() const { return size() > taxa(); }
    [[nodiscard]] Taxon first(Taxon taxon) const { return starts_[taxon]; }
    [[nodiscard]] int of(Taxon taxon) const { return starts_[taxon + 1] - starts_[taxon]; }

    // Rows of taxa from count(Line, Row*), which gives rows of tips: the sum over every choice of individuals.
    template <class Count>
    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out, Count count) const {
        if (mapped()) {
            for (const Taxon a : firsts) *out++ = row(a, b, c, d, count);
        } else {
            count(Line{firsts.data(), firsts.size(), b, c, d}, out);
        }
    }

  private:
    template <class Count>
    Row row(Taxon a, Taxon b, Taxon c, Taxon d, Count count) const {
        constexpr int kAtOnce = 16;
        Row sum{};
        std::array<Taxon, kAtOnce> tips;
        std::array<Row, kAtOnce> rows;
        for (Taxon from = first(a); from < first(a + 1); from += kAtOnce) {
            std::iota(tips.begin(), tips.end(), from);
            Line line{tips.data(), static_cast<std::size_t>(std::min(kAtOnce, first(a + 1) - from)), 0, 0, 0};
            for (line.d = first(d); line.d < first(d + 1); ++line.d) {
                for (line.c = first(c); line.c < first(c + 1); ++line.c) {
                    for (line.b = first(b); line.b < first(b + 1); ++line.b) {
                        count(line, rows.data());
                        for (std::size_t i = 0; i < line.count; ++i) sum += rows[i];
                    }
                }
            }
        }
        return sum;
    }

    std::vector<Taxon> starts_{0};
};

}  // namespace quartetry
