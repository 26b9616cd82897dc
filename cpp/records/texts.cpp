#include "records/texts.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

namespace maintfast::records {
namespace {

template <class Word>
std::uint64_t load(const char* bytes) {
  Word word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// A word that takes in the last 8 bytes of a text, or all of a shorter one. Names and codes are
// mostly that short, and calls of the library's hash and comparison would take most of the time.
std::uint64_t tail(std::string_view text) {
  const char* const bytes = text.data();
  const std::size_t size = text.size();
  if (size >= 8) return load<std::uint64_t>(bytes + size - 8);
  if (size >= 4) return load<std::uint32_t>(bytes) | (load<std::uint32_t>(bytes + size - 4) << 32U);
  std::uint64_t word = 0;
  for (const char c : text) word = (word << 8U) | static_cast<unsigned char>(c);
  return word;
}

bool same(std::string_view a, std::string_view b) {
  return a.size() == b.size() && tail(a) == tail(b) && (a.size() <= 8 || a == b);
}

std::uint32_t hash_of(std::string_view text) {
  const auto mix = [](std::uint64_t word) {
    word *= 0x9E37'79B9'7F4A'7C15U;
    return word ^ (word >> 32U);
  };
  std::uint64_t hash = mix(text.size());
  for (std::size_t i = 0; i + 8 < text.size(); i += 8) {
    hash = mix(hash ^ load<std::uint64_t>(text.data() + i));
  }
  return static_cast<std::uint32_t>(mix(mix(hash ^ tail(text))));
}

// A hash table with open addressing, at most half full.
class Dictionary {
 public:
  // The number of this text, which is size() before the call if it is new.
  std::size_t code(std::string_view text) {
    if (2 * size() >= slots_.size()) grow();
    const auto hash = hash_of(text);
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t i = hash & mask;; i = (i + 1) & mask) {
      Slot& slot = slots_[i];
      if (slot.count == 0) {
        known_.push_back(text);
        slot = {hash, static_cast<std::uint32_t>(size())};
      } else if (slot.hash != hash || !same(known_[slot.count - 1], text)) {
        continue;
      }
      return slot.count - 1;
    }
  }

  std::size_t size() const { return known_.size(); }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t count = 0;  // the texts known once this one was, or 0 in a free slot
  };

  void grow() {
    const auto old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
    const std::size_t mask = slots_.size() - 1;
    for (const Slot& slot : old) {
      if (slot.count == 0) continue;
      std::size_t i = slot.hash & mask;
      while (slots_[i].count != 0) i = (i + 1) & mask;
      slots_[i] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::vector<std::string_view> known_;
};

}  // namespace

std::vector<std::int64_t> distinct(const Texts& texts, std::span<std::int64_t> codes,
                                   Control& control) {
  Dictionary dictionary;
  std::vector<std::int64_t> firsts;
  std::int64_t place = 0;
  std::size_t code = 0;
  std::string_view last;
  read_each(texts, codes, control, [&](std::string_view text) {
    // Exports often repeat the cell above.
    if (place == 0 || !same(text, last)) code = dictionary.code(text);
    last = text;
    if (code == firsts.size()) firsts.push_back(place);
    ++place;
    return static_cast<std::int64_t>(code);
  });
  return firsts;
}

void has_any(const Texts& texts, std::string_view bytes, std::span<bool> found, Control& control) {
  std::array<bool, 256> wanted{};
  for (const char c : bytes) wanted[static_cast<unsigned char>(c)] = true;
  read_each(texts, found, control, [&](std::string_view text) {
    return std::any_of(text.begin(), text.end(),
                       [&](char c) { return wanted[static_cast<unsigned char>(c)]; });
  });
}

void has_piece(const Texts& texts, std::string_view piece, std::span<bool> found,
               Control& control) {
  read_each(texts, found, control,
            [&](std::string_view text) { return text.find(piece) != std::string_view::npos; });
}

}  // namespace maintfast::records
