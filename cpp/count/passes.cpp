#include "count/passes.hpp"

#include "count/buffer.hpp"
#include "count/row_source.hpp"

namespace quartetry {
namespace {

// Up to kPartsPerPass quadripartitions, as the kernels take them.
class Batch {
  public:
    Batch(const Tips& tips, std::span<const Quadripartition> parts) : kinds_(tips.taxa()) {
        std::vector<std::uint64_t> signatures(tips.taxa());
        for (const Quadripartition& part : parts) {
            std::array<double, kNoGroup + 1> sizes{};
            for (Taxon taxon = 0; taxon < tips.taxa(); ++taxon) {
                signatures[taxon] = signatures[taxon] << 4 | part[taxon];
                sizes[part[taxon]] += tips.of(taxon);
            }
            const double splits = sizes[0] * sizes[0] * sizes[1] * sizes[1] / 4;
            const double rows = sizes[0] * sizes[1] * sizes[2] * sizes[3];
            large_ = large_ || (rows > 0 ? rows : splits) >= 0x1p32;
        }
        std::vector<std::uint64_t> seen;
        for (Taxon taxon = 0; taxon < tips.taxa(); ++taxon) {
            kinds_[taxon] = std::find(seen.begin(), seen.end(), signatures[taxon]) - seen.begin();
            if (kinds_[taxon] < seen.size()) continue;
            seen.push_back(signatures[taxon]);
            KindMasks& masks = masks_.emplace_back();
            for (std::size_t lane = 0; lane < parts.size(); ++lane) {
                if (parts[lane][taxon] != kNoGroup) masks.in_group[parts[lane][taxon]][lane] = -1;
            }
        }
    }

    using Choice = PassKernel (*)(bool);

    [[nodiscard]] std::array<Row, kPartsPerPass> count(Choice choice, std::span<const GeneView> genes,
                                                       int most_leaves) const {
        thread_local Buffer scratch;
        if (scratch.bytes() < most_leaves * kPassScratch) scratch = Buffer(most_leaves * kPassScratch);
        std::array<Row, kPartsPerPass> rows;
        choice(large_)({genes.data(), genes.size(), kinds_.data(), masks_.data(), scratch.as<void>()}, rows.data());
        return rows;
    }

  private:
    std::vector<std::uint16_t> kinds_;
    std::vector<KindMasks> masks_;
    bool large_ = false;
};

// A task is one batch on one slice of the genes.
std::vector<Row> weigh_all(Batch::Choice choice, const Forest& forest, std::span<const Quadripartition> parts,
                           Pool& pool) {
    const std::span<const GeneView> genes = forest.views();
    const std::size_t batches = (parts.size() + kPartsPerPass - 1) / kPartsPerPass;
    const auto slices = 1 + static_cast<std::size_t>(8 * pass_cost(forest) / kLongestTask);
    std::vector<Row> sums(parts.size());
    std::mutex mutex;
    const auto task = [&](std::size_t index, int /*worker*/) {
        const std::size_t first = index % batches * kPartsPerPass, slice = index / batches;
        const auto some = parts.subspan(first, std::min(kPartsPerPass, parts.size() - first));
        const std::size_t from = genes.size() * slice / slices, to = genes.size() * (slice + 1) / slices;
        const auto rows =
            Batch(forest.tips(), some).count(choice, genes.subspan(from, to - from), forest.most_leaves());
        const std::lock_guard lock(mutex);
        for (std::size_t lane = 0; lane < some.size(); ++lane) {
            for (int t = 0; t < 3; ++t) {
                sums[first + lane].w[t] = within_limit(WideWeight{sums[first + lane].w[t]} + rows[lane].w[t]);
            }
        }
    };
    pool.run(batches * slices, task, static_cast<double>(batches) * pass_cost(forest) > kWorthThreads);
    return sums;
}

}  // namespace

double pass_cost(const Forest& forest) { return 8.0 * static_cast<double>(forest.leaves()); }

std::vector<Row> weigh_groups(const Forest& forest, std::span<const Quadripartition> parts, Pool& pool) {
    return weigh_all(QUARTETRY_SIMD(quadripartition_kernel), forest, parts, pool);
}

void weigh_groups(const Forest& forest, std::span<const Quadripartition> parts, Row* out) {
    const auto rows =
        Batch(forest.tips(), parts).count(QUARTETRY_SIMD(quadripartition_kernel), forest.views(), forest.most_leaves());
    std::copy_n(rows.begin(), parts.size(), out);
}

std::vector<Row> weigh_splits(const Forest& forest, std::span<const Quadripartition> parts, Pool& pool) {
    return weigh_all(QUARTETRY_SIMD(split_kernel), forest, parts, pool);
}

}  // namespace quartetry
