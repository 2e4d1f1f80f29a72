#include "count/sites.hpp"

#include <bit>
#include <numeric>
#include <utility>

#include "count/buffer.hpp"
#include "count/tips.hpp"

namespace quartetry {
namespace {

// One site. Only a state that two sequences share can count, so those are numbered from 0, and the rest are unknown.
class Column {
  public:
    explicit Column(const Alignment& alignment) : alignment_(alignment), states_(alignment.taxa.size()) {}

    // Returns the number of shared states.
    int read(std::size_t site) {
        std::array<std::uint8_t, 256> seen{};
        std::array<std::uint8_t, 256> numbers;
        numbers.fill(kUnknownState);
        seen[kUnknownState] = 2;
        int shared = 0;
        for (std::size_t sequence = 0; sequence < states_.size(); ++sequence) {
            const std::uint8_t state = states_[sequence] = alignment_.states[sequence * alignment_.sites + site];
            if (seen[state] == 2) continue;
            ++seen[state];
            if (seen[state] == 2) numbers[state] = shared++;
        }
        for (std::uint8_t& state : states_) state = numbers[state];
        return shared;
    }

    [[nodiscard]] const std::vector<std::uint8_t>& states() const { return states_; }

  private:
    const Alignment& alignment_;
    std::vector<std::uint8_t> states_;
};

// Sites, and the most shared states that any of them has.
struct Selection {
    std::span<const std::size_t> sites;
    std::size_t states;
};

// As many sites as stay in the cache.
class Strip : public RowSource {
  public:
    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const final {
        std::fill_n(out, firsts.size(), Row{});
        add({firsts.data(), firsts.size(), b, c, d}, out);
    }
    virtual void add(const Line& line, Row* out) const = 0;
};

// Each tip's states as bit planes.
class BitStrip final : public Strip {
  public:
    static constexpr std::size_t kSites = kSitesPerBitStrip;

    BitStrip(const Alignment& alignment, const Tips& tips, Selection selection)
        : tips_(tips),
          planes_(std::bit_width(selection.states - 1)),
          words_((selection.sites.size() + 511) / 512 * 8),
          bits_(tips.size() * (planes_ + 1) * words_ * sizeof(std::uint64_t)),
          kernel_(QUARTETRY_SIMD(bit_kernel)(planes_)) {
        std::vector<std::uint64_t*> rows;
        std::vector<int> seen(tips.taxa());
        for (const Taxon taxon : alignment.taxa) {
            rows.push_back(bits_.as<std::uint64_t>() + (tips.first(taxon) + seen[taxon]++) * (planes_ + 1) * words_);
        }
        Column column(alignment);
        const std::size_t planes = planes_, words = words_;
        std::vector<std::uint64_t> pending(rows.size() * (planes + 1));
        for (std::size_t at = 0; at < selection.sites.size(); ++at) {
            column.read(selection.sites[at]);
            std::uint64_t* word = pending.data();
            for (const std::uint8_t state : column.states()) {
                const std::uint64_t code = state == kUnknownState ? 0 : state | 1U << planes;
                for (std::size_t plane = 0; plane <= planes; ++plane) *word++ |= (code >> plane & 1) << at % 64;
            }
            if (at % 64 != 63 && at + 1 != selection.sites.size()) continue;
            word = pending.data();
            for (std::uint64_t* row : rows) {
                for (std::size_t plane = 0; plane <= planes; ++plane)
                    row[plane * words + at / 64] = std::exchange(*word++, 0);
            }
        }
    }

    [[nodiscard]] int taxa() const override { return tips_.taxa(); }
    [[nodiscard]] std::size_t bytes() const override { return bits_.bytes(); }
    [[nodiscard]] double row_cost() const override { return tips_.choices() * (4 + 0.3 * static_cast<double>(words_)); }

    void add(const Line& line, Row* out) const override {
        const BitView view{bits_.as<std::uint64_t>(), planes_, words_};
        tips_.add(line, out, [&](const Line& tips, Row* rows) { kernel_(view, tips, rows); });
    }

  private:
    Tips tips_;
    std::size_t planes_;
    std::size_t words_;
    Buffer bits_;
    BitKernel kernel_;
};

// For each taxon and state, how many individuals have it.
template <class Tally>
class TallyStrip final : public Strip {
  public:
    static constexpr std::size_t kSites = kSitesPerTallyStrip;

    TallyStrip(const Alignment& alignment, const Tips& tips, Selection selection)
        : taxa_(tips.taxa()), states_(selection.states), tallies_(taxa_ * states_ * kSites * sizeof(Tally)) {
        Column column(alignment);
        for (std::size_t at = 0; at < selection.sites.size(); ++at) {
            column.read(selection.sites[at]);
            for (std::size_t sequence = 0; sequence < alignment.taxa.size(); ++sequence) {
                const std::uint8_t state = column.states()[sequence];
                if (state == kUnknownState) continue;
                ++tallies_.as<Tally>()[(alignment.taxa[sequence] * states_ + state) * kSites + at];
            }
        }
    }

    [[nodiscard]] int taxa() const override { return taxa_; }
    [[nodiscard]] std::size_t bytes() const override { return tallies_.bytes(); }
    [[nodiscard]] double row_cost() const override { return 0.03 * static_cast<double>(tallies_.bytes()) / taxa_; }

    void add(const Line& line, Row* out) const override {
        const TallyView<Tally> view{tallies_.as<Tally>(), states_};
        if constexpr (std::is_same_v<Tally, std::int16_t>) {
            QUARTETRY_SIMD(count_few)(view, line, out);
        } else {
            QUARTETRY_SIMD(count_many)(view, line, out);
        }
    }

  private:
    int taxa_;
    std::size_t states_;
    Buffer tallies_;
};

using Strips = std::vector<std::unique_ptr<const Strip>>;

class SiteSource final : public RowSource {
  public:
    SiteSource(int taxa, Strips strips) : taxa_(taxa), strips_(std::move(strips)) {}

    [[nodiscard]] int taxa() const override { return taxa_; }

    [[nodiscard]] std::size_t bytes() const override {
        std::size_t sum = 0;
        for (const auto& strip : strips_) sum += strip->bytes();
        return sum;
    }

    [[nodiscard]] double row_cost() const override {
        double sum = 1;
        for (const auto& strip : strips_) sum += strip->row_cost();
        return sum;
    }

    void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const override {
        std::fill_n(out, firsts.size(), Row{});
        for (const auto& strip : strips_) strip->add({firsts.data(), firsts.size(), b, c, d}, out);
    }

    void each_slice(Pool& /*pool*/, const std::function<void(const RowSource&)>& visit) const override {
        for (const auto& strip : strips_) visit(*strip);
    }

  private:
    int taxa_;
    Strips strips_;
};

// For each site, its number of shared states.
std::vector<std::uint8_t> shared_states(const Alignment& alignment, Pool& pool) {
    constexpr std::size_t kPerTask = 2048;
    std::vector<std::uint8_t> shared(alignment.sites);
    pool.run((shared.size() + kPerTask - 1) / kPerTask, [&](std::size_t index, int /*worker*/) {
        Column column(alignment);
        const std::size_t end = std::min(shared.size(), (index + 1) * kPerTask);
        for (std::size_t site = index * kPerTask; site < end; ++site) shared[site] = column.read(site);
    });
    return shared;
}

// Sites with fewer states cost less, so like sites share a strip.
template <class Kind>
Strips make_strips(const Alignment& alignment, const Tips& tips, const std::vector<std::uint8_t>& shared, Pool& pool) {
    std::vector<std::size_t> sites;
    for (std::size_t site = 0; site < shared.size(); ++site) {
        if (shared[site] >= 2) sites.push_back(site);
    }
    std::sort(sites.begin(), sites.end(),
              [&](auto x, auto y) { return std::pair(shared[x], x) < std::pair(shared[y], y); });
    Strips strips((sites.size() + Kind::kSites - 1) / Kind::kSites);
    pool.run(strips.size(), [&](std::size_t index, int /*worker*/) {
        const std::size_t from = index * Kind::kSites;
        const auto some = std::span(sites).subspan(from, std::min(Kind::kSites, sites.size() - from));
        strips[index] = std::make_unique<Kind>(alignment, tips, Selection{some, shared[some.back()]});
    });
    return strips;
}

}  // namespace

std::shared_ptr<RowSource> site_source(int taxa, const Alignment& alignment, std::size_t room, Pool& pool) {
    std::vector<std::int32_t> individuals(taxa);
    for (const Taxon taxon : alignment.taxa) ++individuals.at(taxon);
    const Tips tips(individuals);
    const auto shared = shared_states(alignment, pool);
    const bool few = *std::max_element(individuals.begin(), individuals.end()) <= kFewIndividuals;
    const std::size_t tallies = taxa * std::accumulate(shared.begin(), shared.end(), std::size_t{0});
    // Bits take time for each choice of individuals. Tallies take about as long as this many choices, however many.
    const double break_even = few ? 20 : 400;
    auto make = few ? make_strips<TallyStrip<std::int16_t>> : make_strips<TallyStrip<std::int64_t>>;
    if (tips.choices() < break_even || tallies * (few ? 2 : 8) > room) make = make_strips<BitStrip>;
    return std::make_shared<SiteSource>(taxa, make(alignment, tips, shared, pool));
}

}  // namespace quartetry
