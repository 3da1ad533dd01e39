// Where a key of unknown length is put together. Every part that is put there ends itself, so that
// no part is a prefix of another: parts can then follow one another, and be reversed by inverting.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

namespace volcano {

class KeyBuffer {
 public:
  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  std::string_view view() const { return {reinterpret_cast<const char*>(bytes_.get()), size_}; }
  void clear() { size_ = 0; }

  // Room for this many more bytes, of which `endAt` then keeps some.
  uint8_t* room(size_t bytes) {
    if (bytes >= capacity_ - size_) [[unlikely]] {
      grow(bytes);
    }
    return bytes_.get() + size_;
  }
  void endAt(const uint8_t* end) { size_ = end - bytes_.get(); }

  void put(unsigned byte) {
    *room(1) = static_cast<uint8_t>(byte);
    ++size_;
  }

  void put(std::string_view bytes) { endAt(std::ranges::copy(bytes, room(bytes.size())).out); }

  // The low 1 to 8 bytes of the number, the highest first.
  void putNumber(uint64_t number, int bytes) {
    const uint64_t word = __builtin_bswap64(number << (64 - 8 * bytes));
    std::memcpy(room(sizeof word), &word, sizeof word);
    size_ += bytes;
  }

  // One byte below `small`, or else one from `small` to `small + 7` and then the number's own.
  void putCount(uint64_t count, unsigned small = 248) {
    if (count < small) return put(count);
    const int bytes = (static_cast<int>(std::bit_width(count)) + 7) / 8;
    put(small + bytes - 1);
    putNumber(count, bytes);
  }

  // In the order of its bytes. It ends with 0, so 0 and 1 are spelt with two bytes.
  void putText(std::string_view text) {
    uint8_t least = UINT8_MAX;
    for (const char byte : text) least = std::min(least, static_cast<uint8_t>(byte));
    if (least > 1) {
      put(text);
    } else {
      for (const uint8_t byte : text) {
        if (byte <= 1) put(1);
        put(byte);
      }
    }
    put(0);
  }

  void invertFrom(size_t start) {
    uint8_t* const end = bytes_.get() + size_;
    for (uint8_t* byte = bytes_.get() + start; byte < end; ++byte) *byte = ~*byte;
  }

 private:
  [[gnu::noinline]] void grow(size_t bytes) {
    capacity_ = std::max({size_ + bytes + 1, 2 * capacity_, size_t{256}});
    auto larger = std::make_unique_for_overwrite<uint8_t[]>(capacity_);
    std::copy_n(bytes_.get(), size_, larger.get());
    bytes_ = std::move(larger);
  }

  std::unique_ptr<uint8_t[]> bytes_;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

// What one thread needs to make the key of a line. It grows with the longest line.
struct KeyScratch {
  KeyBuffer key;
  // A field without the bytes that do not count.
  KeyBuffer filtered;
  // Copies that end with a NUL, for the C library, and what it makes of them.
  KeyBuffer terminated;
  KeyBuffer transformed;
  std::vector<uint32_t> symbols;

  const char* terminate(std::string_view text) {
    terminated.clear();
    terminated.put(text);
    terminated.put(0);
    return terminated.view().data();
  }
};

}  // namespace volcano
