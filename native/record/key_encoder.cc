#include "record/key_encoder.h"

#include <algorithm>
#include <cstring>

namespace volcano {
namespace {

constexpr uint64_t kSignBit = uint64_t{1} << 63;

// The field is in the top bits of `bits`, and so is the result.
uint64_t orderFloat(uint64_t bits, uint32_t length) {
  const int exponentBits = length == 2 ? 5 : length == 4 ? 8 : 11;
  const uint64_t infinity = ((uint64_t{1} << exponentBits) - 1) << (63 - exponentBits);
  const uint64_t magnitude = bits & ~kSignBit;
  if (magnitude > infinity) return ~uint64_t{0};
  if (magnitude == 0) return kSignBit;
  return (bits & kSignBit) ? ~bits : bits | kSignBit;
}

// The lengths of machine numbers, in a few instructions each.
template <uint32_t kLength>
void encodeWord(const KeyField& field, const char* source, char* key) {
  uint64_t bits = 0;
  std::memcpy(&bits, source, kLength);
  bits = field.littleEndian ? bits << (64 - 8 * kLength) : __builtin_bswap64(bits);
  if (field.type == FieldType::kSigned) bits ^= kSignBit;
  if (field.type == FieldType::kFloat) bits = orderFloat(bits, kLength);
  bits = __builtin_bswap64(field.descending ? ~bits : bits);
  std::memcpy(key, &bits, kLength);
}

void encodeAnyLength(const KeyField& field, const char* source, char* key) {
  if (field.littleEndian) {
    std::reverse_copy(source, source + field.length, key);
  } else {
    std::memcpy(key, source, field.length);
  }
  if (field.type == FieldType::kSigned) key[0] = static_cast<char>(key[0] ^ 0x80);
  if (field.descending) {
    std::transform(key, key + field.length, key, [](char byte) { return ~byte; });
  }
}

}  // namespace

KeyEncoder::KeyEncoder(std::vector<KeyField> fields) : fields_(std::move(fields)) {
  for (const KeyField& field : fields_) {
    keyBytes_ += field.length;
    recordBytes_ = std::max(recordBytes_, uint64_t{field.offset} + field.length);
  }
}

void KeyEncoder::encode(const char* record, char* key) const {
  for (const KeyField& field : fields_) {
    const char* const source = record + field.offset;
    switch (field.length) {
      case 2:
        encodeWord<2>(field, source, key);
        break;
      case 4:
        encodeWord<4>(field, source, key);
        break;
      case 8:
        encodeWord<8>(field, source, key);
        break;
      default:
        encodeAnyLength(field, source, key);
    }
    key += field.length;
  }
}

}  // namespace volcano
