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
        source.stream(pool, [&](const Run& run, const Row* rows, int /*worker*/) {
            Cell* __restrict cells = first_cell(run);
            const Taxon count = run.count;
            for (Taxon i = 0; i < count; ++i) {
                for (int t = 0; t < 3; ++t) cells[3 * i + t] += static_cast<Cell>(rows[i].w[t]);
            }
        });
    }

    void add(const ListedArrays& listed, Pool& pool) override {
        for (std::size_t i = 0; i < listed.cells.size(); ++i) {
            if (i % 65536 == 0) pool.check();
            const auto [a, b, c, d] = listed.cells[i];
            const Address at = address(a, b, c, d);
            cells_[3 * at.row + at.cells[0]] += static_cast<Cell>(listed.weights[i]);
        }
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
            const Cell* cells = cells_ + 3 * at.row;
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

class StoredRows final : public Source {
  public:
    StoredRows(std::shared_ptr<const Source> source, std::shared_ptr<const Source> rows)
        : source_(std::move(source)), rows_(std::move(rows)) {}

    [[nodiscard]] int taxa() const override { return rows_->taxa(); }
    [[nodiscard]] std::size_t bytes() const override { return source_->bytes() + rows_->bytes(); }
    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const override {
        rows_->line(firsts, b, c, d, out);
    }
    [[nodiscard]] std::vector<Row> weigh(std::span<const Quadripartition> parts, Pool& pool) const override {
        return source_->weigh(parts, pool);
    }
    [[nodiscard]] Weight score(const Parents& tree, Pool& pool) const override { return source_->score(tree, pool); }
    [[nodiscard]] Weight total(Pool& pool) const override { return source_->total(pool); }
    [[nodiscard]] std::vector<double> distances(Pool& pool) const override { return source_->distances(pool); }

  private:
    std::shared_ptr<const Source> source_;
    std::shared_ptr<const Source> rows_;
};

}  // namespace

std::shared_ptr<Dense> Dense::zeros(int taxa, Weight ceiling) {
    if (ceiling <= std::numeric_limits<std::uint8_t>::max()) return std::make_shared<DenseOf<std::uint8_t>>(taxa);
    if (ceiling <= std::numeric_limits<std::uint16_t>::max()) return std::make_shared<DenseOf<std::uint16_t>>(taxa);
    if (ceiling <= std::numeric_limits<std::uint32_t>::max()) return std::make_shared<DenseOf<std::uint32_t>>(taxa);
    return std::make_shared<DenseOf<Weight>>(taxa);
}

std::shared_ptr<Source> with_stored_rows(std::shared_ptr<const Source> source, std::shared_ptr<const Source> rows) {
    return std::make_shared<StoredRows>(std::move(source), std::move(rows));
}

}  // namespace quartetry
