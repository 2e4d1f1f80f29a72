#include <algorithm>
#include <utility>

#include "parse/cursor.hpp"
#include "parse/quartets.hpp"

namespace quartetry::parse {
namespace {

std::string_view trimmed(std::string_view text) {
    while (!text.empty() && kBlank.has(text.front())) text.remove_prefix(1);
    while (!text.empty() && kBlank.has(text.back())) text.remove_suffix(1);
    return text;
}

char point_of(std::string_view number) { return number.find(',') == std::string_view::npos ? '.' : ','; }

class RowParser {
  public:
    RowParser(std::string_view text, std::int64_t first_line, const Layout& layout)
        : in_(text, first_line),
          layout_(layout),
          ends_cell_(layout.delimiter == ' ' ? kSpace : CharSet(std::string{layout.delimiter, '\n'})),
          padding_(layout.delimiter == '\t' ? CharSet(" ") : kBlank),
          cells_(layout.columns),
          buffers_(layout.columns + 1) {}

    Quartets parse() && {
        try {
            for (const std::string& name : layout_.marked) marked_.push_back(quartets_.names.number(name));
            for (; !in_.done(); in_.take('\n')) {
                split_row();
                if (!std::ranges::all_of(cells_, &std::string_view::empty)) add_row();
            }
        } catch (const Fault& fault) {
            in_.locate(fault);
        }
        return std::move(quartets_);
    }

  private:
    void split_row() {
        std::ranges::fill(cells_, std::string_view{});
        for (std::size_t column = 0; !in_.at_line_end(); ++column) {
            in_.skip(padding_);
            std::string& buffer = buffers_[std::min(column, layout_.columns)];
            const std::string_view cell = trimmed(in_.sees('"') ? in_.take_quoted(buffer) : in_.take_until(ends_cell_));
            if (column < layout_.columns) {
                cells_[column] = cell;
            } else if (!cell.empty()) {
                throw Fault("the row has more than the table's " + std::to_string(layout_.columns) + " columns");
            }
            in_.skip(padding_);
            if (layout_.delimiter != ' ' && !in_.take(layout_.delimiter) && !in_.at_line_end()) {
                in_.expected("the cell to end after its quotes");
            }
        }
    }

    void check_unfilled(std::size_t column) const {
        const std::string_view text = cells_.at(column);
        if (to_decimal(text, point_of(text))) {
            throw Fault("column " + std::to_string(column + 1) + " must be filled in every row or in none");
        }
    }

    void add_row() {
        if (layout_.unfilled) check_unfilled(*layout_.unfilled);
        const auto [a, b, c, d] = marked_.empty() ? named_taxa() : marked_taxa();
        const std::array<Cell, 3> topologies{{{a, b, c, d}, {a, c, b, d}, {a, d, b, c}}};
        const Decimal count = layout_.factor ? tally(*layout_.factor) : kOne;
        if (count.digits == 0) {
            quartets_.add(topologies[0], count);
        } else if (layout_.weights.size() == 1) {
            quartets_.add(topologies[choice(layout_.weights[0], 3, "0, 1 or 2 for the winner")], kOne);
        } else {
            for (std::size_t i = 0; i < 3; ++i) quartets_.add(topologies[i], product(weight(i), count));
        }
    }

    // A table that marks its taxa counts genes. The others hold shares.
    [[nodiscard]] Decimal weight(std::size_t topology) const {
        return marked_.empty() ? number(layout_.weights[topology]) : tally(layout_.weights[topology]);
    }

    Cell named_taxa() {
        Cell taxa{};
        for (std::size_t i = 0; i < taxa.size(); ++i) taxa[i] = quartets_.names.number(filled(layout_.taxa[i]));
        return taxa;
    }

    [[nodiscard]] Cell marked_taxa() const {
        Cell taxa{};
        std::size_t found = 0;
        for (std::size_t i = 0; i < marked_.size(); ++i) {
            if (choice(layout_.taxa[i], 2, "0 or 1 for a taxon") == 0) continue;
            if (found < taxa.size()) taxa[found] = marked_[i];
            ++found;
        }
        if (found != taxa.size()) throw Fault("the row marks " + std::to_string(found) + " taxa, not four");
        return taxa;
    }

    [[nodiscard]] std::string_view filled(std::size_t column) const {
        if (cells_.at(column).empty()) throw Fault("column " + std::to_string(column + 1) + " is empty");
        return cells_[column];
    }

    [[nodiscard]] Decimal number(std::size_t column) const {
        const std::string_view text = filled(column);
        return to_weight(text, point_of(text));
    }

    // A count, which a spreadsheet may have written with a separator of thousands.
    [[nodiscard]] Decimal tally(std::size_t column) const {
        const std::string_view text = filled(column);
        const std::size_t mark = text.find(layout_.delimiter == ';' ? '.' : ',');
        const bool three_follow = mark != std::string_view::npos && text.substr(mark + 1).size() == 3;
        if (three_follow && mark <= 3 && text[0] != '0') {
            throw Fault("the count " + shown(text) + " could be thousands or a decimal: write it with no separator");
        }
        return number(column);
    }

    [[nodiscard]] std::size_t choice(std::size_t column, std::int64_t choices, const char* meaning) const {
        const std::string_view text = filled(column);
        const auto value = to_decimal(text, point_of(text));
        if (!value || value->exponent != 0 || value->digits < 0 || value->digits >= choices) {
            throw Fault("column " + std::to_string(column + 1) + " should be " + meaning + ", but is " + shown(text));
        }
        return static_cast<std::size_t>(value->digits);
    }

    Cursor in_;
    const Layout& layout_;
    CharSet ends_cell_;
    CharSet padding_;
    std::vector<std::string_view> cells_;
    std::vector<std::string> buffers_;  // For quoted cells.
    std::vector<std::int32_t> marked_;
    Quartets quartets_;
};

}  // namespace

Quartets parse_rows(std::string_view text, std::int64_t first_line, const Layout& layout) {
    return RowParser(text, first_line, layout).parse();
}

}  // namespace quartetry::parse
