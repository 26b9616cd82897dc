#include "records/split.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <stdexcept>

namespace maintfast::records {
namespace {

class Splitter {
 public:
  Splitter(std::string_view text, char separator, char* cells)
      : in_(text.data()),
        end_(text.data() + text.size()),
        first_(cells),
        out_(cells),
        separator_(separator) {}

  bool done() const { return in_ == end_; }
  Offset written() const { return static_cast<Offset>(out_ - first_); }

  // Copies one cell. False if its quote is never closed.
  bool copy_cell() {
    while (!done() && *in_ == ' ') ++in_;
    if (!done() && *in_ == '"' && !copy_quoted()) return false;
    // A char may alias anything, so members would be read again after each one is written.
    const char* in = in_;
    const char* const end = end_;
    const char separator = separator_;
    char* out = out_;
    while (in != end && *in != separator && *in != '\n') *out++ = *in++;
    if (in != in_ && in[-1] == '\r' && in != end && *in == '\n') --out;
    in_ = in;
    out_ = out;
    return true;
  }

  // Steps over what ends a cell, and tells whether the row has another.
  bool next_cell() { return !done() && *in_++ == separator_; }

  void add_space() { *out_++ = ' '; }

 private:
  bool copy_quoted() {
    for (++in_; !done(); *out_++ = *in_++) {
      if (*in_ != '"') continue;
      ++in_;
      if (done() || *in_ != '"') return true;
    }
    return false;
  }

  const char* in_;
  const char* end_;
  char* first_;
  char* out_;
  char separator_;
};

}  // namespace

std::size_t count_lines(std::string_view text) {
  // A count in one byte lets the compiler use whole vectors.
  constexpr std::size_t kBlock = 224;
  std::size_t lines = 0;
  for (std::size_t start = 0; start < text.size(); start += kBlock) {
    std::uint8_t count = 0;
    for (const char c : text.substr(start, kBlock)) {
      count = static_cast<std::uint8_t>(count + (c == '\n' ? 1 : 0));
    }
    lines += count;
  }
  return lines;
}

bool has_lone_return(std::string_view text) {
  std::uint8_t found = text.ends_with('\r') ? 1 : 0;
  for (std::size_t i = 1; i < text.size(); ++i) {
    // With no branch and no early end, the compiler uses vectors.
    found |=
        static_cast<std::uint8_t>((text[i - 1] == '\r' ? 1U : 0U) & (text[i] != '\n' ? 1U : 0U));
  }
  return found != 0;
}

std::size_t plain_line_ends(std::string_view text, std::span<char> plain) {
  std::size_t size = 0;
  while (true) {
    const auto line = text.substr(0, text.find('\r'));
    std::copy(line.begin(), line.end(), plain.data() + size);
    size += line.size();
    text.remove_prefix(line.size());
    if (text.empty()) return size;
    plain[size++] = '\n';
    const bool twice = text.starts_with("\r\r\n");
    text.remove_prefix(twice || text.starts_with("\r\n") ? text.find('\n') + 1 : 1);
  }
}

Split split(std::string_view text, char separator, std::size_t width, std::span<char> cells,
            std::span<Offset> offsets, Control& control) {
  if (text.size() > std::numeric_limits<Offset>::max() || cells.size() < text.size() ||
      offsets.empty()) {
    throw std::length_error("the text is too long to split");
  }
  Splitter splitter(text, separator, cells.data());
  Split result;
  std::size_t next = 0;
  offsets[next++] = 0;
  for (; !splitter.done(); ++result.rows) {
    if (result.rows % kCellsPerCheckpoint == 0) control.checkpoint();
    if (offsets.size() - next <= width) throw std::length_error("the text has too many rows");
    std::size_t column = 0;
    for (bool more = true; more; ++column) {
      if (column > width) splitter.add_space();  // in place of the separator
      if (!splitter.copy_cell()) return {result.rows, true};
      if (column < width) offsets[next + column] = splitter.written();
      more = splitter.next_cell();
    }
    for (; column < width; ++column) offsets[next + column] = splitter.written();
    offsets[next + width] = splitter.written();
    next += width + 1;
  }
  return result;
}

}  // namespace maintfast::records
