#include "parse/newick.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "parse/cursor.hpp"
#include "parse/decimal.hpp"

namespace quartetry::parse {
namespace {

constexpr CharSet kEndsLabel{" \t\v\f\n()[]':;,"};
constexpr std::size_t kDeepest = 1'000'000;
constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

// What programs write for a length that they could not estimate.
bool is_unknown_length(std::string_view text) {
    constexpr std::array<std::string_view, 8> kWords{"", "nan", "-nan", "NaN", "NA", "inf", "Inf", "Infinity"};
    return std::ranges::find(kWords, text) != kWords.end();
}

class NewickParser {
  public:
    NewickParser(std::string_view text, const NewickOptions& options)
        : in_(text, options.first_line), options_(options), tree_(options.first_tree) {}

    Forest parse() && {
        try {
            for (skip_gaps(); !in_.done(); skip_gaps()) {
                if (!in_.take(';')) read_tree();
            }
        } catch (const Fault& fault) {
            in_.locate(fault, ", tree " + std::to_string(tree_));
        }
        return std::move(forest_);
    }

  private:
    void read_tree() {
        if (!in_.sees('(')) check_lone_leaf();
        do {
            open_clades();
            read_leaf();
            while (!open_.empty() && in_.take(')')) close_clade();
        } while (!open_.empty() && in_.take(','));
        if (!open_.empty() || !(in_.take(';') || in_.done())) refuse_here();
        waiting_.clear();
        forest_.starts.push_back(static_cast<std::int64_t>(forest_.tips.size()));
        ++tree_;
    }

    // `A;` is a tree, but any other word between trees is not: it may be a weight, or a program's message.
    void check_lone_leaf() {
        const Cursor start = in_;
        read_label();
        read_length();
        const bool is_tree = in_.sees(';');
        in_ = start;
        if (!is_tree) in_.expected("'(' to start a tree");
    }

    void open_clades() {
        for (skip_gaps(); in_.take('('); skip_gaps()) {
            if (open_.size() == kDeepest) throw Fault("past the limit of 1,000,000 nested parentheses");
            open_.push_back(waiting_.size());
        }
    }

    void read_leaf() {
        const std::string_view label = read_label();
        if (label.empty()) in_.done() ? refuse_here() : in_.expected("a leaf's name");
        const std::int32_t tip = tip_of(label);
        if (std::exchange(last_tree_[tip], tree_) == tree_) {
            throw Fault(shown(forest_.names.all()[tip]) +
                        " is in this tree twice, so this is a multi-copy gene. Keep one copy a species, split the "
                        "tree into single-copy trees (DISCO does that), or use a method for paralogues such as "
                        "ASTRAL-Pro. If the copies are individuals, name them apart and join them with --mapping");
        }
        refuse_decimal_comma();
        add_node(tip);
        annotate(kNone, read_length());
    }

    void close_clade() {
        const std::size_t first = open_.back();
        open_.pop_back();
        if (waiting_.size() - first > 1) {
            for (std::size_t child = first; child < waiting_.size(); ++child) {
                forest_.parents[forest_.starts.back() + waiting_[child]] = next_node();
            }
            waiting_.resize(first);
            add_node(-1);
        }
        skip_gaps();
        const std::string_view label = read_label();
        const double support = options_.keep_numbers ? to_support(label) : kNone;
        annotate(support, read_length());
    }

    [[nodiscard]] std::int32_t next_node() const {
        return static_cast<std::int32_t>(static_cast<std::int64_t>(forest_.tips.size()) - forest_.starts.back());
    }

    void add_node(std::int32_t tip) {
        waiting_.push_back(next_node());
        forest_.parents.push_back(-1);
        forest_.tips.push_back(tip);
        if (!options_.keep_numbers) return;
        forest_.supports.push_back(kNone);
        forest_.lengths.push_back(kNone);
    }

    // The edges on both sides of a unary node are one branch, above the last node.
    void annotate(double support, double length) {
        if (!options_.keep_numbers) return;
        forest_.supports.back() = std::fmax(forest_.supports.back(), support);
        double& total = forest_.lengths.back();
        if (!std::isnan(length)) total = std::isnan(total) ? length : total + length;
    }

    std::int32_t tip_of(std::string_view label) {
        const auto number = static_cast<std::size_t>(labels_.number(label));
        if (number == label_tips_.size()) {
            const auto entry = options_.translation.find(std::string(label));
            label_tips_.push_back(forest_.names.number(entry == options_.translation.end() ? label : entry->second));
            last_tree_.resize(forest_.names.all().size(), -1);
        }
        return label_tips_[number];
    }

    std::string_view read_label() { return in_.sees('\'') ? in_.take_quoted(buffer_) : in_.take_until(kEndsLabel); }

    double to_support(std::string_view label) {
        const std::size_t slash = label.rfind('/');
        const auto number = to_decimal(label.substr(slash + 1));
        if (!number) return kNone;
        if (slash != std::string_view::npos && slash > 0) forest_.several_supports = true;
        return to_double(*number);
    }

    double read_length() {
        skip_gaps();
        if (!in_.take(':')) return kNone;
        skip_gaps();
        const std::string_view text = in_.take_until(kEndsLabel);
        const auto number = to_decimal(text);
        if (!number && !is_unknown_length(text)) throw Fault("the branch length " + shown(text) + " is not a number");
        skip_gaps();
        return number && options_.keep_numbers ? to_double(*number) : kNone;
    }

    // In `A:0,25` the digits after the comma would pass for a leaf. If A has a length, a real leaf has one too.
    void refuse_decimal_comma() const {
        constexpr CharSet kDigits{"0123456789"};
        if (!in_.rest().starts_with(":0,")) return;
        Cursor ahead = in_;
        ahead.advance(3);
        ahead.skip(kDigits);
        if (ahead.offset() > in_.offset() + 3 && (ahead.sees(',') || ahead.sees(')'))) {
            throw Fault("a branch length has a decimal comma, which Newick cannot hold: write 0.25, not 0,25");
        }
    }

    void skip_gaps() {
        for (in_.skip(kSpace); in_.sees('['); in_.skip(kSpace)) in_.take_comment();
    }

    [[noreturn]] void refuse_here() const {
        if (in_.done()) throw Fault("the text ends inside the tree: is the file cut short?");
        if (in_.sees(';')) throw Fault("the tree ends with " + std::to_string(open_.size()) + " '(' not closed");
        if (open_.empty() && (in_.sees(')') || in_.sees(','))) throw Fault("the tree has more ')' than '('");
        if (open_.empty()) in_.expected("';' to end the tree");
        in_.expected("',' or ')' (a name that holds a space or any of ()[]':;, needs single quotes)");
    }

    Cursor in_;
    const NewickOptions& options_;
    std::int64_t tree_;
    Forest forest_;

    std::vector<std::int32_t> waiting_;  // The nodes that have no parent yet.
    std::vector<std::size_t> open_;      // For each open parenthesis, where its children start in `waiting_`.
    Names labels_;
    std::vector<std::int32_t> label_tips_;
    std::vector<std::int64_t> last_tree_;  // For each tip.
    std::string buffer_;
};

}  // namespace

Forest parse_newick(std::string_view text, const NewickOptions& options) { return NewickParser(text, options).parse(); }

}  // namespace quartetry::parse
