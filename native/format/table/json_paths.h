// The dotted paths that are sought in JSON. `a.b` is the key `b` within `a`, or the key `a.b`.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace volcano {

class JsonPaths {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;
  static constexpr uint32_t kRoot = 0;

  struct Path {
    std::string text;
    // It has been met as a key of a row itself.
    bool isOutermost = false;
    // A path that was added goes on from it.
    bool isParent = false;
    uint32_t depth = 0;
    // The keys that have been met within it, in that order, and their paths.
    std::vector<std::pair<std::string, uint32_t>> keys{};
    std::map<std::string, uint32_t, std::less<>> placeOfKey{};
  };

  // One that discovers adds the paths that it meets, up to a limit.
  explicit JsonPaths(bool discovers) : paths_(1), discovers_(discovers) {}

  uint32_t add(std::string_view text);
  size_t size() const { return paths_.size(); }
  const Path& operator[](uint32_t path) const { return paths_[path]; }
  bool discovers() const { return discovers_; }

  // Rows mostly have their keys in one order, so each object keeps a `guess`, at first 0.
  uint32_t within(uint32_t parent, std::string_view key, size_t& guess) {
    const auto& keys = paths_[parent].keys;
    if (guess < keys.size() && keys[guess].first == key) return keys[guess++].second;
    return lookUp(parent, key, guess);
  }
  // An array's element, counted from 0. None is discovered.
  uint32_t element(uint32_t parent, size_t index) const;

 private:
  uint32_t lookUp(uint32_t parent, std::string_view key, size_t& guess);
  uint32_t find(std::string_view text) const;
  uint32_t findOrAdd(std::string_view text);

  std::vector<Path> paths_;
  std::map<std::string, uint32_t, std::less<>> byText_;
  bool discovers_;
  size_t keys_ = 0;
};

}  // namespace volcano
