#include "parse/quartets.hpp"

#include "parse/cursor.hpp"

namespace quartetry::parse {

void Quartets::add(const Cell& cell, Decimal weight) {
    for (std::size_t i = 1; i < cell.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            if (cell[i] == cell[j]) throw Fault(shown(names.all()[cell[i]]) + " is in one quartet twice");
        }
    }
    if (weight.digits == 0) return;
    cells.insert(cells.end(), cell.begin(), cell.end());
    digits.push_back(weight.digits);
    exponents.push_back(static_cast<std::int16_t>(weight.exponent));
}

Decimal to_weight(std::string_view text, char point) {
    constexpr std::int64_t kLimit = std::int64_t{1} << 62;
    const auto weight = to_decimal(text, point);
    if (!weight) throw Fault("the weight " + shown(text) + " is not a finite number such as 3, 0.25 or 2.5e-01");
    if (weight->digits < 0) throw Fault("the weight " + shown(text) + " is negative");
    std::int64_t most = kLimit - 1;
    for (int power = 0; power < weight->exponent && most > 0; ++power) most /= 10;
    if (weight->exponent >= 0 && weight->digits > most) {
        throw Fault("the weight " + shown(text) + " is past the limit of 2^62. Scale the weights down");
    }
    return *weight;
}

}  // namespace quartetry::parse
