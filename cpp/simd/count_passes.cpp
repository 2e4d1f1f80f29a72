// Sums of many rows in one pass over each gene tree, with quadripartitions as the vector lanes.
//
// A rooted tree displays ab|cd when c and d lie outside the clade of a and b's last common ancestor, or the other way
// round. So add, for each node, the pairs that meet there times the opposite pairs outside its clade, and take away
// the quartets so counted twice: those whose two pairs lie in different children of one node.
//
// The arithmetic is modular, so only a gene's final count has to fit its type.
#include "simd/count_vectors.hpp"

namespace quartetry::QUARTETRY_ISA {
namespace {

using namespace counting;

template <class Count>
using Lanes = Vector<Count, kPartsPerPass>;

// What is counted: for each topology, the pairs that form its one side and its other, given the leaves of each group.
struct FourGroups {
    static constexpr int kGroups = 4;
    static constexpr int kTopologies = 3;
    static constexpr bool kPairsInOneGroup = false;

    template <class V>
    static V pairs(const V* leaves, int topology, int side) {
        if (side == 0) return leaves[0] * leaves[topology + 1];
        return leaves[topology == 0 ? 2 : 1] * leaves[topology == 2 ? 2 : 3];
    }
};

struct TwoGroups {
    static constexpr int kGroups = 2;
    static constexpr int kTopologies = 1;
    static constexpr bool kPairsInOneGroup = true;

    template <class V>
    static V pairs(const V* leaves, int /*topology*/, int side) {
        return leaves[side] * (leaves[side] - 1) >> 1;
    }
};

// A step of a pass: push a clade whose leaves are all of one kind, or join the clades on top of the stack.
struct Step {
    std::int32_t kind;  // Or kJoin.
    std::int32_t size;  // Leaves, or children.
};
constexpr std::int32_t kJoin = -1;

// Writes the steps of one gene, the last first. Near neighbours in a tree tell few kinds apart, so most nodes of a
// gene lie in clades of one kind, and cost only the scan here.
std::size_t plan(const GeneView& gene, const std::uint16_t* kinds, std::int32_t* changes, Step* steps) {
    std::int32_t seen = 0;
    std::uint16_t previous = 0;
#pragma GCC unroll 4
    for (std::int32_t leaf = 0; leaf < gene.leaf_count; ++leaf) {
        const std::uint16_t kind = kinds[gene.taxa[leaf]];
        seen += static_cast<std::int32_t>(kind != previous);
        changes[leaf] = seen;
        previous = kind;
    }
    std::size_t count = 0;
    for (std::int32_t at = gene.node_count - 1; at >= 0;) {
        const GeneNode& node = gene.nodes[at];
        if (changes[node.first_leaf] == changes[node.last_leaf]) {
            steps[count++] = {kinds[gene.taxa[node.first_leaf]], node.last_leaf - node.first_leaf + 1};
            at -= node.nodes;
        } else {
            steps[count++] = {kJoin, node.children};
            --at;
        }
    }
    return count;
}

template <class Rule, class Count>
class GenePass {
  public:
    using V = Lanes<Count>;

    struct Clade {
        V leaves[Rule::kGroups];
        V pairs[Rule::kTopologies][2];
    };

    GenePass(const KindMasks* masks, const Step* steps, std::size_t count, Clade* stack) : masks_(masks), top_(stack) {
        for (std::size_t i = 0; i < count; ++i) {
            if (steps[i].kind == kJoin) continue;
            for (int g = 0; g < Rule::kGroups; ++g) all_[g] += leaves(steps[i], g);
        }
        while (count-- > 0) {
            if (steps[count].kind == kJoin) {
                join(steps[count].size);
            } else {
                push(steps[count]);
            }
        }
    }

    [[nodiscard]] V quartets(int topology) const { return quartets_[topology]; }

  private:
    [[nodiscard]] V leaves(Step step, int group) const {
        const auto mask = load<Lanes<std::int32_t>>(masks_[step.kind].in_group[group]);
        return __builtin_convertvector(mask & step.size, V);
    }

    void push(Step step) {
        Clade& clade = *top_++;
        for (int g = 0; g < Rule::kGroups; ++g) clade.leaves[g] = leaves(step, g);
        for (int t = 0; t < Rule::kTopologies; ++t) {
            for (int side = 0; side < 2; ++side) {
                if constexpr (Rule::kPairsInOneGroup) {
                    clade.pairs[t][side] = Rule::pairs(clade.leaves, t, side);
                    quartets_[t] += clade.pairs[t][side] * Rule::pairs(all_, t, 1 - side);
                } else {
                    clade.pairs[t][side] = V{};
                }
            }
        }
    }

    void join(std::int32_t children) {
        Clade clade = *--top_;
        while (--children > 0) {
            const Clade& child = *--top_;
            for (int g = 0; g < Rule::kGroups; ++g) clade.leaves[g] += child.leaves[g];
            for (int t = 0; t < Rule::kTopologies; ++t) {
                quartets_[t] -= clade.pairs[t][0] * child.pairs[t][1] + clade.pairs[t][1] * child.pairs[t][0];
                for (int side = 0; side < 2; ++side) clade.pairs[t][side] += child.pairs[t][side];
            }
        }
        V outside[Rule::kGroups];
        for (int g = 0; g < Rule::kGroups; ++g) outside[g] = all_[g] - clade.leaves[g];
        for (int t = 0; t < Rule::kTopologies; ++t) {
            for (int side = 0; side < 2; ++side) {
                const V pairs = Rule::pairs(clade.leaves, t, side);
                quartets_[t] += (pairs - clade.pairs[t][side]) * Rule::pairs(outside, t, 1 - side);
                clade.pairs[t][side] = pairs;
            }
        }
        *top_++ = clade;
    }

    const KindMasks* masks_;
    Clade* top_;
    V all_[Rule::kGroups] = {};
    V quartets_[Rule::kTopologies] = {};
};

template <class Rule, class Count>
[[gnu::flatten]] void count_pass(const PassView& view, Row* out) {
    using Pass = GenePass<Rule, Count>;
    static_assert(sizeof(typename Pass::Clade) + 2 * sizeof(Step) + sizeof(std::int32_t) <= kPassScratch);
    Lanes<std::uint64_t> sums[3] = {};
    Lanes<std::uint64_t> bits_seen[3] = {};  // A sum reaches 2^62 before it can wrap round.
    for (std::size_t g = 0; g < view.gene_count; ++g) {
        const GeneView& gene = view.genes[g];
        auto* stack = static_cast<typename Pass::Clade*>(view.scratch);
        auto* steps = reinterpret_cast<Step*>(stack + gene.leaf_count);
        auto* changes = reinterpret_cast<std::int32_t*>(steps + gene.node_count);
        const Pass pass(view.masks, steps, plan(gene, view.kinds, changes, steps), stack);
        for (int t = 0; t < Rule::kTopologies; ++t) {
            sums[t] += __builtin_convertvector(pass.quartets(t), Lanes<std::uint64_t>);
            bits_seen[t] |= sums[t];
        }
    }
    for (std::size_t lane = 0; lane < kPartsPerPass; ++lane) {
        for (int t = 0; t < 3; ++t) {
            out[lane].w[t] = bits_seen[t][lane] >> 62 != 0 ? Weight{1} << 62 : static_cast<Weight>(sums[t][lane]);
        }
    }
}

}  // namespace

PassKernel quadripartition_kernel(bool large) {
    return large ? count_pass<FourGroups, std::uint64_t> : count_pass<FourGroups, std::uint32_t>;
}

PassKernel split_kernel(bool large) {
    return large ? count_pass<TwoGroups, std::uint64_t> : count_pass<TwoGroups, std::uint32_t>;
}

}  // namespace quartetry::QUARTETRY_ISA
