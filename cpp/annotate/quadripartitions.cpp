// A subtree whose leaves are all of one group holds no pair of groups, so one number sums it up. Only the other,
// *mixed* nodes are visited, and in a gene that resembles the species tree they are few.
#include "annotate/quadripartitions.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "base/source.hpp"

namespace quartetry::annotate {
namespace {

// Groups are 0 to 3. Topology t pairs each group x with x ^ (t + 1); of its two pairs, the one with group 0 is first.
constexpr int partner(int group, int topology) { return group ^ (topology + 1); }
constexpr int pair_of(int group, int topology) { return (group == 0 || partner(group, topology) == 0) ? 0 : 1; }

// The weight of each topology, then the number of choices.
using Votes = std::array<double, 4>;

// The weight of the unfinished quartets in a subtree, as seen from its top.
struct Partial {
    double single[4];        // Leaves of each group.
    double pair[3][2];       // Two leaves that have met.
    double supported[3][2];  // The same, times the support of the path from where they met.
    double triple[3][4];     // A leaf of the group, and the other pair of the topology, met below it.

    // Takes in a subtree whose leaves are all of group x.
    void add(int x, double reach, Votes& votes) {
        for (int t = 0; t < 3; ++t) {
            votes[t] += reach * triple[t][partner(x, t)];
            triple[t][x] += reach * supported[t][1 - pair_of(x, t)];
            pair[t][pair_of(x, t)] += reach * single[partner(x, t)];
        }
        single[x] += reach;
    }

    void join(const Partial& other, Votes& votes) {
        for (int t = 0; t < 3; ++t) {
            for (int p = 0; p < 2; ++p) {
                votes[t] += (supported[t][p] * other.pair[t][1 - p]) +
                            ((pair[t][p] - supported[t][p]) * other.supported[t][1 - p]);
            }
            for (int x = 0; x < 4; ++x) votes[t] += other.triple[t][x] * single[partner(x, t)];
            for (int x = 0; x < 4; ++x) {
                const int y = partner(x, t);
                const int p = pair_of(x, t);
                votes[t] += triple[t][x] * other.single[y];
                triple[t][x] += other.triple[t][x] + (supported[t][1 - p] * other.single[x]) +
                                (other.supported[t][1 - p] * single[x]);
                pair[t][p] += single[x] * other.single[y];
            }
            for (int p = 0; p < 2; ++p) {
                pair[t][p] += other.pair[t][p];
                supported[t][p] += other.supported[t][p];
            }
        }
        for (int x = 0; x < 4; ++x) single[x] += other.single[x];
    }

    // Moves the top to the upper end of the node's branch.
    void climb(const Node& node) {
        for (int t = 0; t < 3; ++t) {
            for (int p = 0; p < 2; ++p) supported[t][p] += node.support * (pair[t][p] - supported[t][p]);
        }
        if (node.decay == 1) return;
        for (int x = 0; x < 4; ++x) {
            single[x] *= node.decay;
            for (auto& of_topology : triple) of_topology[x] *= node.decay;
        }
    }
};

// Mixed nodes are found for a block of quadripartitions at once, one in each bit of a word.
constexpr std::size_t kBlock = 64;

// A taxon's groups in a block: word i holds bit i of each group's number.
using GroupBits = std::array<std::uint64_t, 3>;

std::vector<GroupBits> slice_into_bits(const Groupings& parts) {
    std::vector<GroupBits> bits((parts.rows + kBlock - 1) / kBlock * parts.taxa);
    for (std::size_t row = 0; row < parts.rows; ++row) {
        GroupBits* block = &bits[row / kBlock * parts.taxa];
        for (std::size_t taxon = 0; taxon < parts.taxa; ++taxon) {
            const std::uint64_t group = parts[row][taxon];
            for (int i = 0; i < 3; ++i) block[taxon][i] |= ((group >> i) & 1U) << (row % kBlock);
        }
    }
    return bits;
}

class alignas(64) Weigher {
  public:
    void load(const Genes& genes, std::size_t index) {
        load_gene(genes, index, gene_);
        partials_.resize(gene_.size());
        held_.resize(gene_.size());
    }

    void find_mixed_nodes(const GroupBits* block) {
        mixed_.assign(gene_.size(), 0);
        for (auto& nodes : visits_) nodes.clear();
        for (int v = 0; v < std::ssize(gene_); ++v) {
            for (auto bits = mixed_[v]; bits != 0; bits &= bits - 1) visits_[std::countr_zero(bits)].push_back(v);
            const int parent = gene_[v].parent;
            if (parent == kNoNode) continue;
            const GroupBits& own = block[gene_[v].taxon];
            const GroupBits& other = block[gene_[parent].taxon];
            mixed_[parent] |= mixed_[v] | (own[0] ^ other[0]) | (own[1] ^ other[1]) | (own[2] ^ other[2]);
        }
    }

    Votes weigh(const std::uint8_t* groups, std::size_t bit) {
        Votes votes{};
        if (visits_[bit].empty()) return votes;
        for (const int v : visits_[bit]) visit(v, groups, std::uint64_t{1} << bit, votes);
        const double* present = held_.back()->single;
        votes.back() = present[0] * present[1] * present[2] * present[3];
        return votes;
    }

  private:
    void visit(int v, const std::uint8_t* groups, std::uint64_t mask, Votes& votes) {
        Partial* sum = nullptr;
        for (int child = gene_[v].first_child; child != kNoNode; child = gene_[child].next_sibling) {
            if ((mixed_[child] & mask) == 0) continue;
            if (sum == nullptr) {
                sum = held_[child];
            } else {
                sum->join(*held_[child], votes);
            }
        }
        if (sum == nullptr) sum = &(partials_[v] = Partial{});
        for (int child = gene_[v].first_child; child != kNoNode; child = gene_[child].next_sibling) {
            const int group = groups[gene_[child].taxon];
            if ((mixed_[child] & mask) == 0 && group != kNoGroup) sum->add(group, gene_[child].reach, votes);
        }
        sum->climb(gene_[v]);
        held_[v] = sum;
    }

    Gene gene_;
    std::vector<std::uint64_t> mixed_;
    std::array<std::vector<int>, kBlock> visits_;
    std::vector<Partial> partials_;
    std::vector<Partial*> held_;  // A node takes over the partial of a mixed child, which saves a copy.
};

// Below this many pairs of a gene and a quadripartition, starting threads costs more than it saves.
constexpr std::size_t kWorthThreads = 5000;

}  // namespace

void weigh_quadripartitions(const Genes& genes, const Groupings& parts, double* out, Pool& pool) {
    const auto bits = slice_into_bits(parts);
    std::vector<Weigher> weighers(pool.threads());
    const auto weigh_gene = [&](std::size_t gene, int worker) {
        Weigher& weigher = weighers[worker];
        weigher.load(genes, gene);
        for (std::size_t row = 0; row < parts.rows; ++row) {
            if (row % kBlock == 0) weigher.find_mixed_nodes(&bits[row / kBlock * parts.taxa]);
            const Votes votes = weigher.weigh(parts[row], row % kBlock);
            std::ranges::copy(votes, out + (((gene * parts.rows) + row) * votes.size()));
        }
    };
    pool.run(genes.size(), weigh_gene, genes.size() * parts.rows >= kWorthThreads);
}

}  // namespace quartetry::annotate
