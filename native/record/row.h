// Rows: records with typed columns.
//
// A row is a slot for each column, in order and without padding, and then the bytes of its texts.
// A text's slot is 32 bits: where the text ends, counted from the start of the row, with the top
// bit set for null. It starts where the text before it ends. Any other slot is a byte that is 1 for
// null, and then the value, little-endian. A null's value is zero, or empty.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

namespace volcano {

using Int128 = __int128_t;

enum class TypeKind : uint8_t {
  kBoolean,
  kInt32,
  kInt64,
  kFloat64,
  // An integer, times ten to the power of minus its scale.
  kDecimal,
  // Days since 1970-01-01.
  kDate,
  // Microseconds since its midnight, in UTC.
  kTimestamp,
  // UTF-8.
  kString,
  kBytes,
};

inline constexpr int kMaxPrecision = 38;
inline constexpr uint32_t kNullText = uint32_t{1} << 31;
inline constexpr uint64_t kMaxRowBytes = kNullText - 1;

struct Type {
  TypeKind kind;
  // Of a decimal: its digits, and how many of them follow the point.
  uint8_t precision = 0;
  uint8_t scale = 0;

  bool operator==(const Type&) const = default;
  bool isText() const { return kind == TypeKind::kString || kind == TypeKind::kBytes; }

  // Of any type but a text.
  uint32_t valueBytes() const {
    if (kind == TypeKind::kBoolean) return 1;
    if (kind == TypeKind::kInt32 || kind == TypeKind::kDate) return 4;
    return kind == TypeKind::kDecimal && precision > 18 ? 16 : 8;
  }
  uint32_t slotBytes() const { return isText() ? 4 : 1 + valueBytes(); }
};

template <typename T>
T loadAs(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <typename T>
void storeAs(char* bytes, T value) {
  std::memcpy(bytes, &value, sizeof value);
}

// One column's place in a row.
struct Slot {
  static constexpr uint32_t kNone = UINT32_MAX;

  Type type;
  uint32_t offset;
  // Of a text: the offset of the slot of the text before it, or else kNone and where it starts.
  uint32_t previous = kNone;
  uint32_t firstStart = 0;

  bool isNull(const char* row) const {
    return type.isText() ? (loadAs<uint32_t>(row + offset) & kNullText) != 0 : row[offset] != 0;
  }

  // T is as wide as the type's value.
  template <typename T>
  T value(const char* row) const {
    return loadAs<T>(row + offset + 1);
  }

  std::string_view text(const char* row) const {
    const uint32_t start =
        previous == kNone ? firstStart : loadAs<uint32_t>(row + previous) & ~kNullText;
    return {row + start, (loadAs<uint32_t>(row + offset) & ~kNullText) - start};
  }
};

class RowLayout {
 public:
  explicit RowLayout(const std::vector<Type>& types) {
    for (const Type& type : types) {
      slots_.push_back({type, fixedBytes_});
      fixedBytes_ += type.slotBytes();
    }
    for (Slot& slot : slots_) {
      if (!slot.type.isText()) continue;
      slot.previous = texts_.empty() ? Slot::kNone : texts_.back().offset;
      slot.firstStart = fixedBytes_;
      texts_.push_back(slot);
    }
  }

  const std::vector<Slot>& slots() const { return slots_; }
  // The slots that are texts.
  const std::vector<Slot>& texts() const { return texts_; }
  // Of all the slots.
  uint32_t fixedBytes() const { return fixedBytes_; }

 private:
  std::vector<Slot> slots_;
  std::vector<Slot> texts_;
  uint32_t fixedBytes_ = 0;
};

}  // namespace volcano
