// A column of texts that lie in one buffer, and the ways to search it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "common/control.hpp"

namespace maintfast::records {

// A place in a buffer of text, which therefore holds less than 4 GiB.
using Offset = std::uint32_t;

// Every so many of a table's offsets, which are those of one column.
struct Strided {
  const Offset* first;
  std::ptrdiff_t step;

  Offset operator[](std::size_t i) const { return first[static_cast<std::ptrdiff_t>(i) * step]; }
};

// Text i is the UTF-8 in data[starts[i], ends[i]).
struct Texts {
  const char* data;
  Strided starts;
  Strided ends;
  std::size_t count;

  std::size_t size() const { return count; }
  std::string_view operator[](std::size_t i) const {
    return {data + starts[i], static_cast<std::size_t>(ends[i] - starts[i])};
  }
};

inline constexpr std::size_t kCellsPerCheckpoint = 4096;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

inline std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

// Sets results[i] to read(texts[i]).
template <class Result, class Read>
void read_each(const Texts& texts, std::span<Result> results, Control& control, const Read& read) {
  for (std::size_t i = 0; i < texts.size(); ++i) {
    if (i % kCellsPerCheckpoint == 0) control.checkpoint();
    results[i] = read(texts[i]);
  }
}

// Numbers the distinct texts in the order in which they appear, and gives each text its number in
// `codes`. Returns where each first appears.
std::vector<std::int64_t> distinct(const Texts& texts, std::span<std::int64_t> codes,
                                   Control& control);

// Marks the texts that hold any of these bytes.
void has_any(const Texts& texts, std::string_view bytes, std::span<bool> found, Control& control);

// Marks the texts that hold this piece.
void has_piece(const Texts& texts, std::string_view piece, std::span<bool> found, Control& control);

}  // namespace maintfast::records
