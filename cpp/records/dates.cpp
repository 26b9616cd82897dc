#include "records/dates.hpp"

#include <array>
#include <chrono>
#include <cstddef>
#include <optional>

#include "records/texts.hpp"

namespace maintfast::records {
namespace {

constexpr std::size_t kLongest = 80;
constexpr std::int64_t kSecond = 1'000'000;
constexpr std::int64_t kDay = 86'400 * kSecond;
constexpr int kFirstYearOfLastCentury = 69;
constexpr DateRow kNoForm = {kNotADate, kNotADate, 0, false, false, false, false};
constexpr std::array<std::string_view, 12> kMonths = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays = {"mon", "tue", "wed", "thu",
                                                       "fri", "sat", "sun"};

// Each byte in lower case. Any kind of space is a plain one, and a zero is no part of a date.
constexpr auto kFolded = [] {
  std::array<char, 256> folded{};
  for (std::size_t i = 0; i < folded.size(); ++i) {
    const auto c = static_cast<char>(i);
    folded[i] = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    if (is_space(c)) folded[i] = ' ';
  }
  folded[0] = '?';
  return folded;
}();

// A number with its count of digits, or the number of a month that was given by name.
struct Field {
  int value = 0;
  int digits = 0;
  bool named = false;

  bool is_short() const { return digits == 1 || digits == 2; }
};

// Reads a text in lower case that ends in a zero byte.
class Cursor {
 public:
  explicit Cursor(const char* text) : at_(text) {}

  bool done() const { return *at_ == '\0'; }
  bool at_digit() const { return is_digit(*at_); }
  bool at_letter() const { return *at_ >= 'a' && *at_ <= 'z'; }

  bool take(char c) {
    if (*at_ != c) return false;
    ++at_;
    return true;
  }

  bool take(std::string_view piece) {
    for (std::size_t i = 0; i < piece.size(); ++i) {
      if (at_[i] != piece[i]) return false;
    }
    at_ += piece.size();
    return true;
  }

  Field number(int most_digits) {
    Field field;
    for (; field.digits < most_digits && at_digit(); ++field.digits) {
      field.value = (10 * field.value) + (*at_++ - '0');
    }
    return field;
  }

  std::string_view word() {
    const char* const start = at_;
    while (at_letter()) ++at_;
    return {start, static_cast<std::size_t>(at_ - start)};
  }

  // Up to two of the marks that stand between day, month and year: a space, or one of ,-./
  std::string_view marks() {
    const char* const start = at_;
    while (at_ - start < 2 && ((*at_ >= ',' && *at_ <= '/') || *at_ == ' ')) ++at_;
    return {start, static_cast<std::size_t>(at_ - start)};
  }

 private:
  const char* at_;
};

void skip_weekday(Cursor& cursor) {
  if (cursor.at_digit()) return;
  Cursor ahead = cursor;
  const auto word = ahead.word();
  while (ahead.take('.') || ahead.take(',')) {
  }
  if (!ahead.take(' ')) return;
  for (const auto weekday : kWeekdays) {
    if (word.starts_with(weekday)) cursor = ahead;
  }
}

Field day_or_month(Cursor& cursor) {
  if (cursor.at_digit()) {
    const Field field = cursor.number(4);
    if (cursor.at_letter() && !cursor.take("st") && !cursor.take("nd") && !cursor.take("rd")) {
      cursor.take("th");
    }
    return field;
  }
  const auto word = cursor.word();
  for (std::size_t i = 0; i < kMonths.size(); ++i) {
    if (word == kMonths[i] ||
        ((word.size() == 3 || word.size() == 4) && kMonths[i].starts_with(word))) {
      return {static_cast<int>(i) + 1, 0, true};
    }
  }
  return {};
}

struct Day {
  int year = 0;
  int month = 0;  // when the day is first
  int day = 0;
  bool either_order = false;
  bool year_in_doubt = false;
  bool compact = false;
};

// 20240131, which is a mere number unless a time follows.
std::optional<Day> compact_day(Cursor& cursor) {
  Cursor ahead = cursor;
  const Field all = ahead.number(8);
  Cursor time = ahead;
  if (all.digits < 8 || !(time.take('t') || time.take(' '))) return std::nullopt;
  cursor = ahead;
  return Day{all.value / 10'000, all.value / 100 % 100, all.value % 100, false, false, true};
}

std::optional<Day> spelled_day(Cursor& cursor) {
  const Field a = day_or_month(cursor);
  const auto first_marks = cursor.marks();
  const Field b = day_or_month(cursor);
  const auto second_marks = cursor.marks();
  const Field c = cursor.number(4);
  cursor.take('.');
  // 31JAN2024 has no marks, and a name such as 31JAN24 could be anything.
  const bool run_together = b.named && a.is_short() && c.digits == 4;
  if (((first_marks.empty() || second_marks.empty()) && !run_together) ||
      !(b.named || b.is_short())) {
    return std::nullopt;
  }
  if (a.digits == 4) {
    return c.is_short() ? std::optional(Day{a.value, b.value, c.value}) : std::nullopt;
  }
  if (c.digits != 2 && c.digits != 4) return std::nullopt;
  int year = c.value;
  if (c.digits == 2) year += year < kFirstYearOfLastCentury ? 2000 : 1900;
  if (a.named) return b.named ? std::nullopt : std::optional(Day{year, a.value, b.value});
  if (!a.is_short()) return std::nullopt;
  const bool doubt = !b.named && a.digits == 2 && c.digits == 2 && b.value <= 12 && c.value >= 1 &&
                     c.value <= 31 && first_marks.find('.') == std::string_view::npos;
  return Day{year, b.value, a.value, !b.named, doubt};
}

// The microseconds in the decimals of a second.
std::optional<std::int64_t> fraction(Cursor& cursor) {
  if (!cursor.take('.') && !cursor.take(',')) return 0;
  Field field = cursor.number(6);
  if (field.digits == 0) return std::nullopt;
  cursor.number(3);
  for (; field.digits < 6; ++field.digits) field.value *= 10;
  return field.value;
}

// The microseconds since midnight, or kNotADate for a time that no clock shows. 24:00 is one.
std::int64_t clock_time(int hour, int minute, int second, std::int64_t rest) {
  const std::int64_t time = (((3600 * hour) + (60 * minute) + second) * kSecond) + rest;
  return minute < 60 && second < 60 && time <= kDay ? time : kNotADate;
}

std::optional<std::int64_t> time_of_day(Cursor& cursor, bool compact) {
  Field hour = cursor.number(2);
  const char mark = cursor.take(':') ? ':' : '.';
  const bool marked = mark == ':' || cursor.take('.');
  const Field minute = cursor.number(2);
  if (hour.digits == 0 || minute.digits != 2 || !(marked || compact)) return std::nullopt;
  Field second;
  std::optional<std::int64_t> rest = 0;
  if (marked ? cursor.take(mark) : cursor.at_digit()) {
    second = cursor.number(2);
    rest = fraction(cursor);
    if (second.digits != 2) return std::nullopt;
  }
  if (!rest) return std::nullopt;
  cursor.take(' ');
  if (const bool afternoon = cursor.take('p'); afternoon || cursor.take('a')) {
    cursor.take('.');
    if (!cursor.take('m') || hour.value > 12) return std::nullopt;
    cursor.take('.');
    cursor.take(' ');
    hour.value = (hour.value % 12) + (afternoon ? 12 : 0);
  }
  return clock_time(hour.value, minute.value, second.value, *rest);
}

// Minutes ahead of UTC.
std::optional<int> offset(Cursor& cursor) {
  if (cursor.take('z')) return 0;
  const bool named = cursor.take("utc") || cursor.take("gmt");
  if (named && cursor.done()) return 0;
  const bool behind = cursor.take('-');
  if (!behind && !cursor.take('+')) return std::nullopt;
  const Field hours = cursor.number(2);
  const bool marked = cursor.take(':');
  const Field minutes = cursor.number(2);
  if (hours.digits < (named ? 1 : 2) || hours.value > 23 || minutes.value > 59 ||
      (minutes.digits != 2 && (marked || minutes.digits != 0))) {
    return std::nullopt;
  }
  return (behind ? -1 : 1) * ((60 * hours.value) + minutes.value);
}

std::int64_t instant(int year, int month, int day, std::int64_t time) {
  const std::chrono::year_month_day date(std::chrono::year(year),
                                         std::chrono::month(static_cast<unsigned>(month)),
                                         std::chrono::day(static_cast<unsigned>(day)));
  if (!date.ok() || time == kNotADate) return kNotADate;
  return (std::chrono::sys_days(date).time_since_epoch().count() * kDay) + time;
}

DateRow row_of(const Day& day, std::int64_t time, std::optional<int> minutes) {
  const bool two_orders = day.either_order && day.day != day.month;
  const std::int64_t day_first = instant(day.year, day.month, day.day, time);
  // NOLINTNEXTLINE(readability-suspicious-call-argument): this is the other order
  const std::int64_t other = two_orders ? instant(day.year, day.day, day.month, time) : day_first;
  return {.day_first = day_first,
          .month_first = other,
          .offset_minutes = minutes.value_or(0),
          .has_form = true,
          .has_offset = minutes.has_value(),
          .has_two_orders = two_orders,
          .year_in_doubt = day.year_in_doubt};
}

DateRow read_folded(Cursor cursor) {
  skip_weekday(cursor);
  auto day = compact_day(cursor);
  if (!day) day = spelled_day(cursor);
  if (!day) return kNoForm;
  if (cursor.done()) return row_of(*day, 0, std::nullopt);
  if (!cursor.take('t') && !cursor.take(' ') && !cursor.take(", ") && !cursor.take(':')) {
    return kNoForm;
  }
  const auto time = time_of_day(cursor, day->compact);
  if (!time) return kNoForm;
  if (cursor.done()) return row_of(*day, *time, std::nullopt);
  const auto minutes = offset(cursor);
  return minutes && cursor.done() ? row_of(*day, *time, minutes) : kNoForm;
}

// The forms of most long files, in which each digit has its place: 2024-01-31 or 31/01/2024, and
// perhaps 10:30 or 10:30:00.
std::optional<DateRow> read_fixed(std::string_view text) {
  const std::size_t size = text.size();
  if (size != 10 && size != 16 && size != 19) return std::nullopt;
  bool valid = true;
  const auto two = [&](std::size_t i) {
    valid = valid && is_digit(text[i]) && is_digit(text[i + 1]);
    return (10 * (text[i] - '0')) + (text[i + 1] - '0');
  };
  const auto marks = [&](std::size_t i) {
    return text[i] >= '-' && text[i] <= '/' && text[i + 3] == text[i];
  };
  Day day;
  if (marks(4)) {
    day = {(100 * two(0)) + two(2), two(5), two(8)};
  } else if (marks(2)) {
    day = {(100 * two(6)) + two(8), two(3), two(0), true};
  } else {
    return std::nullopt;
  }
  std::int64_t time = 0;
  if (size > 10) {
    valid = valid && (text[10] == ' ' || text[10] == 'T') && text[13] == ':' &&
            (size == 16 || text[16] == ':');
    time = clock_time(two(11), two(14), size == 16 ? 0 : two(17), 0);
  }
  return valid ? std::optional(row_of(day, time, std::nullopt)) : std::nullopt;
}

}  // namespace

DateRow read_date(std::string_view text) {
  text = trimmed(text);
  if (const auto row = read_fixed(text)) return *row;
  if (text.size() > kLongest) return kNoForm;
  std::array<char, kLongest + 1> folded;  // NOLINT(*-member-init): it is filled below
  std::size_t size = 0;
  char last = '\0';
  for (const char c : text) {
    const char plain = kFolded[static_cast<unsigned char>(c)];
    folded[size] = plain;
    size += static_cast<std::size_t>(plain != ' ' || last != ' ');
    last = plain;
  }
  folded[size] = '\0';
  return read_folded(Cursor(folded.data()));
}

}  // namespace maintfast::records
