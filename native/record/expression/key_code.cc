#include "record/expression/key_code.h"

#include <cmath>
#include <utility>

#include "record/short_bytes.h"

namespace volcano {
namespace {

constexpr uint8_t kTextEnd = 0x01;
constexpr uint8_t kLowEscape = 0x02;
constexpr uint8_t kHighEscape = 0xfe;

// At least one. Counting from the low end is much the faster on x86 without LZCNT.
size_t bytesIn(uint64_t word) {
  return 8 - static_cast<unsigned>(std::countr_zero(__builtin_bswap64(word | 1))) / 8;
}

// Without its sign, which the first byte tells.
size_t significantBytes(int64_t value) {
  return bytesIn(value ^ value >> 63);
}

size_t significantBytes(Int128 value) {
  const auto magnitude = static_cast<__uint128_t>(value ^ value >> 127);
  const auto high = static_cast<uint64_t>(magnitude >> 64);
  return high != 0 ? 8 + bytesIn(high) : bytesIn(static_cast<uint64_t>(magnitude));
}

char* writeLowBytes(char* out, uint64_t word, size_t bytes) {
  storeAs(out, __builtin_bswap64(word << (64 - 8 * bytes)));
  return out + bytes;
}

template <typename T>
char* writeExact(char* out, T value) {
  size_t bytes = significantBytes(value);
  *out++ = static_cast<char>((0x80 + bytes) ^ -size_t{value < 0});
  if constexpr (sizeof value > 8) {
    if (bytes > 8) out = writeLowBytes(out, value >> 64, std::exchange(bytes, 8) - 8);
  }
  return writeLowBytes(out, value, bytes);
}

// Never all zeros or all ones, which are the nulls.
uint64_t orderedBits(double value) {
  constexpr uint64_t kSign = uint64_t{1} << 63;
  if (std::isnan(value)) return ~uint64_t{1};
  const auto bits = std::bit_cast<uint64_t>(value == 0 ? 0.0 : value);
  return (bits & kSign) != 0 ? ~bits : bits | kSign;
}

bool startsHigh(std::string_view text) {
  return !text.empty() && static_cast<uint8_t>(text[0]) >= kHighEscape;
}

bool isLow(char byte) {
  return static_cast<uint8_t>(byte) <= kLowEscape;
}

char* writeEscaped(char* out, std::string_view text) {
  if (startsHigh(text)) *out++ = static_cast<char>(kHighEscape);
  for (const char byte : text) {
    if (isLow(byte)) *out++ = kLowEscape;
    *out++ = byte;
  }
  return out;
}

template <typename T, typename Write>
void writeEach(const KeyPart& part, const Vector& vector, const T* values, char** cursors,
               Write write) {
  constexpr size_t kNullBytes = std::is_same_v<T, double> ? 8 : 1;
  const int nullByte = part.nullsFirst ? 0x00 : 0xff;
  for (size_t at = 0, count = vector.count; at < count; ++at) {
    char* const out = cursors[at];
    if (!out) continue;
    if (vector.nulls[at]) {
      std::memset(out, nullByte, kNullBytes);
      cursors[at] = out + kNullBytes;
    } else {
      cursors[at] = write(out, values[at]);
    }
  }
}

}  // namespace

bool measureCodes(const KeyPart& part, const Vector& values, uint64_t* lengths) {
  const auto add = [&, count = values.count](auto lengthAt) {
    for (size_t at = 0; at < count; ++at) lengths[at] += 1 + (values.nulls[at] ? 0 : lengthAt(at));
  };
  bool hasEscapes = false;
  if (values.lane == Lane::kReal) {
    std::for_each_n(lengths, values.count, [](uint64_t& length) { length += sizeof(double); });
  } else if (part.value.type.kind == TypeKind::kBoolean) {
    add([](size_t) { return 0; });
  } else if (values.lane == Lane::kInteger) {
    add([&](size_t at) { return significantBytes(values.integers[at]); });
  } else if (values.lane == Lane::kWide) {
    add([&](size_t at) { return significantBytes(values.wides[at]); });
  } else {
    add([&](size_t at) {
      const std::string_view text = values.texts[at];
      const auto areLow = [](SixteenBytes bytes) { return bytes <= kLowEscape; };
      if (!startsHigh(text) && !anyByte(text, areLow)) return text.size();
      hasEscapes = true;
      return text.size() + startsHigh(text) + std::ranges::count_if(text, isLow);
    });
  }
  return hasEscapes;
}

void writeCodes(const KeyPart& part, const Vector& values, bool hasEscapes, char** cursors) {
  const int64_t flip = part.descending ? -1 : 0;
  const auto writeNumber = [flip](char* out, auto value) { return writeExact(out, value ^ flip); };
  if (values.lane == Lane::kReal) {
    writeEach(part, values, values.reals, cursors, [flip](char* out, double value) {
      return writeLowBytes(out, orderedBits(value) ^ flip, sizeof value);
    });
  } else if (part.value.type.kind == TypeKind::kBoolean) {
    writeEach(part, values, values.integers, cursors, [flip](char* out, int64_t value) {
      *out = static_cast<char>((1 + value) ^ flip);
      return out + 1;
    });
  } else if (values.lane == Lane::kInteger) {
    writeEach(part, values, values.integers, cursors, writeNumber);
  } else if (values.lane == Lane::kWide) {
    writeEach(part, values, values.wides, cursors, writeNumber);
  } else {
    writeEach(part, values, values.texts, cursors, [=](char* start, std::string_view text) {
      char* out = hasEscapes ? writeEscaped(start, text) : copyBytes(start, text);
      *out++ = kTextEnd;
      if (flip != 0) std::transform(start, out, start, std::bit_not());
      return out;
    });
  }
}

}  // namespace volcano
