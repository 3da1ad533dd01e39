#include "format/table/json_paths.h"

namespace volcano {

uint32_t JsonPaths::find(std::string_view text) const {
  const auto found = byText_.find(text);
  return found == byText_.end() ? kNone : found->second;
}

uint32_t JsonPaths::findOrAdd(std::string_view text) {
  const auto [entry, isNew] = byText_.emplace(text, paths_.size());
  if (isNew) paths_.push_back({entry->first});
  return entry->second;
}

uint32_t JsonPaths::add(std::string_view text) {
  for (size_t dot = text.find('.'); dot != std::string_view::npos; dot = text.find('.', dot + 1)) {
    const uint32_t parent = findOrAdd(text.substr(0, dot));
    paths_[parent].isParent = true;
  }
  return findOrAdd(text);
}

uint32_t JsonPaths::element(uint32_t parent, size_t index) const {
  return find(paths_[parent].text + '.' + std::to_string(index));
}

uint32_t JsonPaths::lookUp(uint32_t parent, std::string_view key, size_t& guess) {
  // Objects that are used as maps have keys without end.
  constexpr size_t kMostKeys = 20'000;
  constexpr size_t kLongestKey = 1024;
  constexpr uint32_t kDeepest = 16;

  const auto known = paths_[parent].placeOfKey.find(key);
  if (known != paths_[parent].placeOfKey.end()) {
    guess = known->second + 1;
    return paths_[parent].keys[known->second].second;
  }
  const bool isOutermost = parent == kRoot;
  const std::string text = (isOutermost ? "" : paths_[parent].text + '.').append(key);
  const uint32_t depth = paths_[parent].depth + 1;
  const bool hasRoom = keys_ < (isOutermost ? kMostKeys : kMostKeys / 2) && depth <= kDeepest &&
                       key.size() <= kLongestKey;
  const uint32_t path = discovers_ && hasRoom ? findOrAdd(text) : find(text);
  if (path != kNone) {
    paths_[path].isOutermost |= isOutermost;
    paths_[path].depth = depth;
  }
  if (hasRoom) {
    ++keys_;
    Path& owner = paths_[parent];
    owner.placeOfKey.emplace(key, owner.keys.size());
    owner.keys.emplace_back(key, path);
    guess = owner.keys.size();
  }
  return path;
}

}  // namespace volcano
