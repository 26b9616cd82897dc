// Numbers as people write them: either decimal mark, and digits in groups.
#pragma once

#include <string_view>

namespace maintfast::records {

// The value of a text with each decimal mark, or NaN where it is no number with that mark.
struct NumberRow {
  double point;
  double comma;
};

// Thousands may be set apart by the other mark, by spaces or by apostrophes. Commas may also set
// apart lakhs, as in 12,34,567. Values are correctly rounded.
NumberRow read_number(std::string_view text);

}  // namespace maintfast::records
