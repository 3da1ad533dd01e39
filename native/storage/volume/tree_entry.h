// An entry of a B+-tree's node, which is one variable-length record of its cluster: the key's
// length (one byte, or 255 and four more), the key, and then the payload or the number of a child.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "record/key.h"
#include "storage/volume/record_cluster.h"

namespace volcano {

struct TreeEntry {
  static constexpr uint8_t kLongKey = 255;

  Key key;
  std::string_view payload;

  static TreeEntry decode(std::string_view record) {
    uint32_t length = static_cast<uint8_t>(record[0]);
    size_t start = 1;
    if (length == kLongKey) [[unlikely]] {
      std::memcpy(&length, &record[1], sizeof length);
      start += sizeof length;
    }
    const char* const key = record.data() + start;
    return {{key, length}, {key + length, record.size() - start - length}};
  }

  uint64_t encodedBytes() const {
    return (key.size() < kLongKey ? 1 : 1 + sizeof(uint32_t)) + key.size() + payload.size();
  }

  void encode(char* record) const {
    const auto length = static_cast<uint32_t>(key.size());
    *record++ = static_cast<char>(std::min<uint32_t>(length, kLongKey));
    if (length >= kLongKey)
      record = std::copy_n(reinterpret_cast<const char*>(&length), sizeof length, record);
    std::ranges::copy(payload, std::ranges::copy(key, record).out);
  }

  std::string encoded() const {
    std::string record(encodedBytes(), '\0');
    encode(record.data());
    return record;
  }

  static std::string forChild(Key separator, uint32_t child) {
    return TreeEntry{separator, {reinterpret_cast<const char*>(&child), sizeof child}}.encoded();
  }

  uint32_t child() const {
    uint32_t number = 0;
    std::memcpy(&number, payload.data(), sizeof number);
    return number;
  }
};

inline TreeEntry entryAt(const RecordCluster& node, uint32_t slot) {
  return TreeEntry::decode(node.at(slot));
}

// What would make the functions above leave the node, or null.
inline const char* flawInNode(const RecordCluster& node) {
  if (node.slots() == 0 || node.header().deleted > 0) return "it has no entries, or deleted ones";
  for (uint32_t slot = 0; slot < node.slots(); ++slot) {
    const std::string_view record = node.at(slot);
    if (record.empty() || (static_cast<uint8_t>(record[0]) == TreeEntry::kLongKey &&
                           record.size() <= sizeof(uint32_t))) {
      return "an entry is too short";
    }
    const size_t payloadBytes = TreeEntry::decode(record).payload.size();
    if (payloadBytes > record.size()) return "a key is longer than its entry";
    if (node.header().level > 0 && payloadBytes != sizeof(uint32_t)) return "an entry has no child";
  }
  return nullptr;
}

}  // namespace volcano
