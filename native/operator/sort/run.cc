#include "operator/sort/run.h"

#include <cstring>

namespace volcano {

RunShape RunShape::of(const Batch& batch) {
  RunShape shape;
  shape.tally.records = batch.records.size();
  shape.lowestRank = shape.highestRank = batch.sequence;
  for (const Record& record : batch.records) {
    shape.tally.bytes += record.length;
    shape.keyBytes += record.keyLength;
    shape.shortest = std::min(shape.shortest, record.length);
    shape.longest = std::max(shape.longest, record.length);
    shape.shortestKey = std::min(shape.shortestKey, record.keyLength);
    shape.longestKey = std::max(shape.longestKey, record.keyLength);
  }
  return shape;
}

void RunShape::add(const RunShape& other) {
  tally += other.tally;
  keyBytes += other.keyBytes;
  shortest = std::min(shortest, other.shortest);
  longest = std::max(longest, other.longest);
  shortestKey = std::min(shortestKey, other.shortestKey);
  longestKey = std::max(longestKey, other.longestKey);
  lowestRank = std::min(lowestRank, other.lowestRank);
  highestRank = std::max(highestRank, other.highestRank);
}

RunShape RunShape::loosened() const {
  RunShape shape = *this;
  shape.shortest = shape.shortestKey = 0;
  shape.longest = shape.longestKey = UINT32_MAX;
  return shape;
}

void RunDescriptor::encode(char* bytes) const {
  std::memcpy(bytes, &header, sizeof header);
  bytes += sizeof header;
  std::memcpy(bytes, compressProgram.c_str(), compressProgram.size() + 1);
  if (extents.empty()) return;
  std::memcpy(bytes + compressProgram.size() + 1, extents.data(), extents.size() * sizeof(Extent));
}

RunDescriptor RunDescriptor::decode(std::string_view bytes) {
  RunDescriptor descriptor;
  bytes.copy(reinterpret_cast<char*>(&descriptor.header), sizeof header);
  bytes.remove_prefix(sizeof header);
  descriptor.compressProgram = bytes.substr(0, bytes.find('\0'));
  bytes.remove_prefix(descriptor.compressProgram.size() + 1);
  descriptor.extents.resize(bytes.size() / sizeof(Extent));
  bytes.copy(reinterpret_cast<char*>(descriptor.extents.data()), bytes.size());
  return descriptor;
}

void RunStreams::add(std::shared_ptr<const Run> run, const Cut& from, const Cut& to) {
  if (from.records == to.records) return;
  tally_ += run->tally(from, to);
  cursors_.push_back(run->read(from, to));
  runs_.push_back(std::move(run));
}

}  // namespace volcano
