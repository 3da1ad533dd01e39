#include "storage/pool.h"

#include <bit>
#include <utility>

namespace volcano {

uint32_t& Pool::bucket(uint32_t device, uint64_t position) {
  const uint64_t hash = (position / kPageBytes + (uint64_t{device} << 40)) * 0x9e3779b97f4a7c15;
  return buckets_[hash >> (64 - std::countr_zero(kBuckets))];
}

uint32_t Pool::find(uint32_t device, uint64_t position, uint64_t bytes) {
  uint32_t number = bucket(device, position);
  for (; number != 0; number = frames_[number].nextInBucket) {
    const Frame& frame = frames_[number];
    if (frame.position == position && frame.device == device && frame.bytes == bytes) break;
  }
  return number;
}

void Pool::insert(uint32_t number) {
  Frame& frame = frames_[number];
  frame.nextInBucket = std::exchange(bucket(frame.device, frame.position), number);
}

void Pool::erase(uint32_t number) {
  const Frame& frame = frames_[number];
  uint32_t* link = &bucket(frame.device, frame.position);
  while (*link != number) link = &frames_[*link].nextInBucket;
  *link = frame.nextInBucket;
}

void Pool::list(uint32_t number, uint32_t older, uint32_t newer) {
  frames_[number].older = older;
  frames_[number].newer = newer;
  linkToNewer(older) = number;
  linkToOlder(newer) = number;
}

void Pool::unlist(uint32_t number) {
  const Frame& frame = frames_[number];
  linkToNewer(frame.older) = frame.newer;
  linkToOlder(frame.newer) = frame.older;
}

}  // namespace volcano
