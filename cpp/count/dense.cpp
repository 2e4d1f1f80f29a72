#include "count/dense.hpp"

#include <limits>

#include "count/buffer.hpp"

namespace quartetry {
namespace {

// The taxa of a sorted group that are below a limit.
std::span<const Taxon> below(const std::vector<Taxon>& group, Taxon limit) {
    return {group.begin(), std::lower_bound(group.begin(), group.end(), limit)};
}

template <class Cell>
class DenseOf final : public Dense {
  public:
    explicit DenseOf(int taxa) : taxa_(taxa), buffer_(choose4(taxa) * 3 * sizeof(Cell)), cells_(buffer_.as<Cell>()) {}

    [[nodiscard]] int taxa() const override { return taxa_; }
    [[nodiscard]] std::size_t bytes() const override { return buffer_.bytes(); }
    [[nodiscard]] double row_cost() const override { return 2; }

    void add(const RowSource& source, Pool& pool) override {
        const auto add_run = [&](const Run& run, const Row* rows, int /*worker*/) {
            Cell* __restrict cells = first_cell(run);
            const Taxon count = run.count;
            for (Taxon i = 0; i < count; ++i) {
                for (int t = 0; t < 3; ++t) cells[3 * i + t] += static_cast<Cell>(rows[i].w[t]);
            }
        };
        source.each_slice(pool, [&](const RowSource& slice) { slice.stream(pool, add_run); });
    }

    bool add(const ListedArrays& listed, Pool& pool) override {
        for (std::size_t i = 0; i < listed.cells.size(); ++i) {
            if (i % 65536 == 0) pool.check();
            const auto [a, b, c, d] = listed.cells[i];
            const Address at = address(a, b, c, d);
            Cell& cell = cells_[3 * at.row() + at.cells[0]];
            if (__builtin_add_overflow(cell, listed.weights[i], &cell)) return false;
        }
        return true;
    }

    void read(const Run& run, Row* __restrict out) const override {
        const Cell* cells = first_cell(run);
        for (Taxon i = 0; i < run.count; ++i) {
            for (int t = 0; t < 3; ++t) out[i].w[t] = cells[3 * i + t];
        }
    }

    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* __restrict out) const override {
        for (const Taxon a : firsts) {
            const Address at = address(a, b, c, d);
            const Cell* cells = cells_ + 3 * at.row();
            *out++ = {{cells[at.cells[0]], cells[at.cells[1]], cells[at.cells[2]]}};
        }
    }

    [[nodiscard]] std::vector<Row> weigh(std::span<const Quadripartition> parts, Pool& pool) const override {
        std::vector<Groups> groups;
        double rows = 0;
        for (const Quadripartition& part : parts) {
            const auto& [as, bs, cs, ds] = groups.emplace_back(groups_of(part));
            rows += static_cast<double>(as.size() * bs.size() * cs.size() * ds.size());
        }
        // A task takes the rows whose last taxon is in one group.
        std::vector<Row> quarters(4 * parts.size());
        const auto task = [&](std::size_t index, int /*worker*/) {
            quarters[index] = weigh_quarter(groups[index / 4], static_cast<int>(index % 4));
        };
        pool.run(quarters.size(), task, rows * row_cost() > kWorthThreads);
        std::vector<Row> sums(parts.size());
        for (std::size_t index = 0; index < quarters.size(); ++index) sums[index / 4] += quarters[index];
        return sums;
    }

  private:
    [[nodiscard]] Cell* first_cell(const Run& run) const {
        return cells_ + 3 * row_number(run.from, run.b, run.c, run.d);
    }

    [[nodiscard]] Row weigh_quarter(const Groups& groups, int last) const {
        Row row{};
        std::array<int, 3> order{last ^ 1, last ^ 2, last ^ 3};
        std::sort(order.begin(), order.end());
        do {
            const Row sum = weigh_sorted(groups[order[0]], groups[order[1]], groups[order[2]], groups[last]);
            row.w[pairing(order[0], order[1])] += sum.w[0];
            row.w[pairing(order[0], order[2])] += sum.w[1];
            row.w[pairing(order[0], last)] += sum.w[2];
        } while (std::next_permutation(order.begin(), order.end()));
        return row;
    }

    // The sum of the rows a < b < c < d with a taxon from each group.
    [[nodiscard]] Row weigh_sorted(const std::vector<Taxon>& as, const std::vector<Taxon>& bs,
                                   const std::vector<Taxon>& cs, const std::vector<Taxon>& ds) const {
        // The rows of one c and d are adjacent, and those that count are a prefix of this list.
        std::vector<std::uint32_t> offsets;
        std::vector<std::size_t> ends;
        auto b = bs.begin();
        for (const Taxon c : cs) {
            for (; b != bs.end() && *b < c; ++b) {
                for (const Taxon a : below(as, *b)) offsets.push_back(3 * (choose2(*b) + a));
            }
            ends.push_back(offsets.size());
        }
        Row sum{};
        for (std::size_t i = 0; i < cs.size(); ++i) {
            for (auto d = std::upper_bound(ds.begin(), ds.end(), cs[i]); d != ds.end(); ++d) {
                const Cell* cells = cells_ + 3 * row_number(0, 0, cs[i], *d);
                for (const std::uint32_t offset : std::span(offsets).first(ends[i])) {
                    for (int t = 0; t < 3; ++t) sum.w[t] += cells[offset + t];
                }
            }
        }
        return sum;
    }

    int taxa_;
    Buffer buffer_;
    Cell* cells_;
};

}  // namespace

std::shared_ptr<Dense> Dense::zeros(int taxa, Weight ceiling) {
    if (ceiling <= std::numeric_limits<std::uint8_t>::max()) return std::make_shared<DenseOf<std::uint8_t>>(taxa);
    if (ceiling <= std::numeric_limits<std::uint16_t>::max()) return std::make_shared<DenseOf<std::uint16_t>>(taxa);
    if (ceiling <= std::numeric_limits<std::uint32_t>::max()) return std::make_shared<DenseOf<std::uint32_t>>(taxa);
    return std::make_shared<DenseOf<Weight>>(taxa);
}

}  // namespace quartetry
