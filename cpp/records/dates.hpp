// Dates as people write them, in ASCII and with English names of months.
#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

namespace maintfast::records {

// NumPy's NaT.
inline constexpr std::int64_t kNotADate = std::numeric_limits<std::int64_t>::min();

struct DateRow {
  // Microseconds since 1970 by the clock, or kNotADate where the calendar has no such day or time.
  // Many forms leave no choice of order, and then the two are equal.
  std::int64_t day_first;
  std::int64_t month_first;
  std::int32_t offset_minutes;  // from UTC
  bool has_form;                // of a date, even if there is no such day
  bool has_offset;
  bool has_two_orders;  // day and month are different numbers, and either could be first
  bool year_in_doubt;   // it has two digits, and could also be the first of the three numbers
};

DateRow read_date(std::string_view text);

}  // namespace maintfast::records
