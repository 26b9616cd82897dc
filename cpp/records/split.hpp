// Splits delimited text into cells.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "common/control.hpp"
#include "records/texts.hpp"

namespace maintfast::records {

std::size_t count_lines(std::string_view text);

// Whether any '\r' is not followed by '\n'.
bool has_lone_return(std::string_view text);

// Copies a text with '\n' for each line end: "\r\n", "\r", or the "\r\r\n" of a file that was
// converted twice. `plain` must be as long as the text. Returns the length that was written.
std::size_t plain_line_ends(std::string_view text, std::span<char> plain);

struct Split {
  std::size_t rows = 0;     // that are complete
  bool open_quote = false;  // the row after those opens a quote that is never closed
};

// Lines end in "\n" or "\r\n". Spaces before a cell are skipped. A quote counts only at the start
// of a cell, and is doubled within one.
//
// Each row gives width + 1 cells: missing ones are empty, and the last holds all that are left
// over, with spaces between. They are written to `cells` without their quotes, and cell k is
// cells[offsets[k], offsets[k + 1]). `cells` must be as long as the text, and `offsets` must have
// room for a row per line.
Split split(std::string_view text, char separator, std::size_t width, std::span<char> cells,
            std::span<Offset> offsets, Control& control);

}  // namespace maintfast::records
