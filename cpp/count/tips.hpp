// Several individuals a taxon.
#pragma once

#include <algorithm>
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

    // For each taxon, its number of tips.
    [[nodiscard]] std::vector<int> counts() const {
        std::vector<int> counts(taxa());
        for (Taxon taxon = 0; taxon < taxa(); ++taxon) counts[taxon] = of(taxon);
        return counts;
    }

    // The mean number of ways to choose individuals for a row.
    [[nodiscard]] double choices() const {
        std::array<double, 5> ways{1};  // To choose 0 to 4 individuals, of distinct taxa.
        for (Taxon taxon = 0; taxon < taxa(); ++taxon) {
            for (int k = 4; k > 0; --k) ways[k] += ways[k - 1] * of(taxon);
        }
        return taxa() < 4 ? 1 : ways[4] / static_cast<double>(choose4(taxa()));
    }

    // Adds rows of taxa, given add_tips(Line, Row*), which adds rows of tips: the sum over every choice of individuals.
    template <class Add>
    void add(const Line& line, Row* out, Add add_tips) const {
        if (!mapped()) return add_tips(line, out);
        std::array<Taxon, kAtOnce> tips;
        std::array<Row*, kAtOnce> owners;
        std::size_t count = 0;
        const auto flush = [&] {
            std::array<Row, kAtOnce> rows{};
            for (Taxon d = first(line.d); d < first(line.d + 1); ++d) {
                for (Taxon c = first(line.c); c < first(line.c + 1); ++c) {
                    for (Taxon b = first(line.b); b < first(line.b + 1); ++b) {
                        add_tips(Line{tips.data(), count, b, c, d}, rows.data());
                    }
                }
            }
            for (std::size_t i = 0; i < count; ++i) *owners[i] += rows[i];
            count = 0;
        };
        for (std::size_t i = 0; i < line.count; ++i) {
            for (Taxon tip = first(line.firsts[i]); tip < first(line.firsts[i] + 1); ++tip) {
                tips[count] = tip;
                owners[count] = out + i;
                if (++count == kAtOnce) flush();
            }
        }
        if (count > 0) flush();
    }

    // The same, where count(Line, Row*) and the result overwrite their rows.
    template <class Count>
    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out, Count count) const {
        const Line line{firsts.data(), firsts.size(), b, c, d};
        if (!mapped()) return count(line, out);
        std::fill_n(out, firsts.size(), Row{});
        add(line, out, [&](const Line& tips, Row* sums) {
            std::array<Row, kAtOnce> rows;
            count(tips, rows.data());
            for (std::size_t i = 0; i < tips.count; ++i) sums[i] += rows[i];
        });
    }

  private:
    static constexpr std::size_t kAtOnce = 32;

    std::vector<Taxon> starts_{0};
};

}  // namespace quartetry
