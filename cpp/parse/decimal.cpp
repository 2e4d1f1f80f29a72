#include "parse/decimal.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace quartetry::parse {
namespace {

constexpr std::int64_t kMaxDigits = std::numeric_limits<std::int64_t>::max();
constexpr std::int64_t kRoomForADigit = (kMaxDigits / 10) - 1;
constexpr std::int64_t kMaxExponent = 9999;  // Far past any unit, and small enough for 16 bits.

bool is_digit(char c) { return c >= '0' && c <= '9'; }

Decimal normalised(std::int64_t digits, std::int64_t exponent) {
    if (digits == 0) return {};
    for (; digits % 10 == 0; digits /= 10) ++exponent;
    return {.digits = digits, .exponent = static_cast<int>(std::clamp(exponent, -kMaxExponent, kMaxExponent))};
}

int take_sign(std::string_view& text) {
    const int sign = text.starts_with('-') ? -1 : 1;
    if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
    return sign;
}

// What follows the digits: nothing, or an exponent such as `e-01`.
std::optional<std::int64_t> to_exponent(std::string_view text) {
    if (text.empty()) return 0;
    if (text[0] != 'e' && text[0] != 'E') return std::nullopt;
    text.remove_prefix(1);
    const int sign = take_sign(text);
    if (text.empty() || !std::ranges::all_of(text, is_digit)) return std::nullopt;
    std::int64_t exponent = 0;
    for (const char c : text) exponent = std::min((exponent * 10) + (c - '0'), kMaxDigits / 100);
    return sign * exponent;
}

}  // namespace

std::optional<Decimal> to_decimal(std::string_view text, char point) {
    const int sign = take_sign(text);
    std::int64_t digits = 0;
    std::int64_t exponent = 0;
    std::size_t at = 0;
    for (; at < text.size() && is_digit(text[at]); ++at) {
        if (digits <= kRoomForADigit) {
            digits = (digits * 10) + (text[at] - '0');
        } else {
            ++exponent;
        }
    }
    const bool has_point = at < text.size() && text[at] == point;
    if (has_point) {
        for (++at; at < text.size() && is_digit(text[at]); ++at) {
            if (digits > kRoomForADigit) continue;
            digits = (digits * 10) + (text[at] - '0');
            --exponent;
        }
    }
    const auto written = to_exponent(text.substr(at));
    if (at == (has_point ? 1 : 0) || !written) return std::nullopt;
    return normalised(sign * digits, exponent + *written);
}

double to_double(Decimal number) {
    // Dividing by an exact power of ten rounds as other parsers do, so a support equal to a threshold compares equal.
    const double power = std::pow(10.0, std::abs(number.exponent));
    const auto digits = static_cast<double>(number.digits);
    return number.exponent < 0 ? digits / power : digits * power;
}

Decimal product(Decimal left, Decimal right) {
    __extension__ auto digits = static_cast<__int128>(left.digits) * right.digits;
    int exponent = left.exponent + right.exponent;
    for (; digits > kMaxDigits; digits /= 10) ++exponent;
    return normalised(static_cast<std::int64_t>(digits), exponent);
}

}  // namespace quartetry::parse
