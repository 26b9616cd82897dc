#include "records/numbers.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>

#include "records/texts.hpp"

namespace maintfast::records {
namespace {

constexpr double kNoNumber = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t kLongest = 400;
constexpr std::size_t kExponentDigits = 4;
// A double holds so many digits exactly, and these powers, so that their quotient is rounded once.
constexpr std::size_t kExactDigits = 15;
constexpr std::array kPowers = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

std::size_t leading_digits(std::string_view text) {
  std::size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  return count;
}

// Removes a sign, and tells whether it was a minus.
bool take_sign(std::string_view& text) {
  const bool minus = text.starts_with('-');
  if (minus || text.starts_with('+')) text.remove_prefix(1);
  return minus;
}

// Whether a text is digits, perhaps in groups.
bool is_whole_part(std::string_view text, char other_mark) {
  const std::size_t first = leading_digits(text);
  if (first == text.size()) return true;
  if (first == 0 || first > 3 || text[0] == '0') return false;
  text.remove_prefix(first);
  const bool marked = text[0] == other_mark;
  const bool lakhs = text[0] == ',' && first < 3 && leading_digits(text.substr(1)) == 2;
  while (!text.empty()) {
    if (marked ? text[0] != other_mark : text[0] != ' ' && text[0] != '\'') return false;
    const std::size_t group = leading_digits(text.substr(1));
    text.remove_prefix(group + 1);
    if (group != (lakhs && !text.empty() ? 2U : 3U)) return false;
  }
  return true;
}

// The digits of a text as one whole number, times 10 to this power.
double scaled(std::string_view text, int power) {
  std::uint64_t whole = 0;
  std::size_t count = 0;
  for (const char c : text) {
    if (!is_digit(c)) continue;
    whole = (10 * whole) + static_cast<std::uint64_t>(c - '0');
    ++count;
  }
  const auto size = static_cast<std::size_t>(std::abs(power));
  if (count <= kExactDigits && size < kPowers.size()) {
    const auto exact = static_cast<double>(whole);
    return power < 0 ? exact / kPowers[size] : exact * kPowers[size];
  }
  // With no decimal mark in it, the locale makes no difference.
  std::string plain(text);
  std::erase_if(plain, [](char c) { return !is_digit(c); });
  plain += 'e';
  plain += std::to_string(power);
  return std::strtod(plain.c_str(), nullptr);
}

double value(std::string_view text, int power, char mark, char other_mark) {
  const std::size_t place = std::min(text.find(mark), text.size());
  const auto fraction = text.substr(std::min(place + 1, text.size()));
  if ((place == 0 && fraction.empty()) || leading_digits(fraction) != fraction.size() ||
      !is_whole_part(text.substr(0, place), other_mark)) {
    return kNoNumber;
  }
  return scaled(text, power - static_cast<int>(fraction.size()));
}

// A short number as a program writes it, which is read in one pass.
std::optional<NumberRow> plain_number(std::string_view text) {
  if (text.empty() || text.size() > kExactDigits) return std::nullopt;
  std::uint64_t digits = 0;
  std::size_t place = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (is_digit(text[i])) {
      digits = (10 * digits) + static_cast<std::uint64_t>(text[i] - '0');
    } else if (place == 0 && i > 0 && (text[i] == '.' || text[i] == ',')) {
      place = i;
    } else {
      return std::nullopt;
    }
  }
  const auto whole = static_cast<double>(digits);
  if (place == 0) return NumberRow{whole, whole};
  const std::size_t decimals = text.size() - place - 1;
  const double decimal = whole / kPowers[decimals];
  const double grouped = decimals == 3 && place <= 3 && text[0] != '0' ? whole : kNoNumber;
  return text[place] == '.' ? NumberRow{decimal, grouped} : NumberRow{grouped, decimal};
}

std::optional<int> exponent(std::string_view text) {
  const bool minus = take_sign(text);
  if (text.empty() || text.size() > kExponentDigits || leading_digits(text) != text.size()) {
    return std::nullopt;
  }
  int power = 0;
  for (const char c : text) power = (10 * power) + (c - '0');
  return minus ? -power : power;
}

}  // namespace

NumberRow read_number(std::string_view text) {
  text = trimmed(text);
  if (const auto plain = plain_number(text)) return *plain;
  if (text.size() > kLongest) return {kNoNumber, kNoNumber};
  const double sign = take_sign(text) ? -1 : 1;
  std::size_t length = 0;
  while (length < text.size() && text[length] != 'e' && text[length] != 'E') ++length;
  const auto power = length < text.size() ? exponent(text.substr(length + 1)) : 0;
  if (!power) return {kNoNumber, kNoNumber};
  text = text.substr(0, length);
  return {sign * value(text, *power, '.', ','), sign * value(text, *power, ',', '.')};
}

}  // namespace maintfast::records
