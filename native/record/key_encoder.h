// Normalises the fields of a fixed-width record into a key.
#pragma once

#include <cstdint>
#include <vector>

namespace volcano {

enum class FieldType { kBytes, kUnsigned, kSigned, kFloat };

struct KeyField {
  uint32_t offset;
  // 2, 4 or 8 for a float; any length for the other types.
  uint32_t length;
  FieldType type;
  bool littleEndian;
  bool descending;
};

// Floats order by value: -0 equals 0, and all NaNs are equal and above infinity.
class KeyEncoder {
 public:
  explicit KeyEncoder(std::vector<KeyField> fields);

  uint64_t keyBytes() const { return keyBytes_; }
  // The shortest record that holds every field.
  uint64_t recordBytes() const { return recordBytes_; }
  void encode(const char* record, char* key) const;

 private:
  std::vector<KeyField> fields_;
  uint64_t keyBytes_ = 0;
  uint64_t recordBytes_ = 0;
};

}  // namespace volcano
