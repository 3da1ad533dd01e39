// Visiting records that lie scattered in memory.
#pragma once

#include <algorithm>
#include <span>

#include "os/cpu.h"
#include "record/batch.h"

namespace volcano {

// Calls `visit(index)` for each record, with the ones that follow on their way into the cache. The
// prefetches are spread between the visits because a processor drops most of a burst.
template <typename Visit>
void gather(const char* memory, std::span<const Record> records, Visit visit) {
  constexpr size_t kAhead = 16;
  const auto fetch = [&](const Record& record) {
    // Past a record's first few cache lines the processor prefetches by itself.
    const char* const start = memory + record.offset - record.keyLength;
    const uint64_t bytes = uint64_t{record.keyLength} + record.length;
    prefetch(start);
    prefetch(start + std::min<uint64_t>(bytes, 64));
    prefetch(start + std::min<uint64_t>(bytes, 128));
  };
  for (size_t at = 0; at < std::min(kAhead, records.size()); ++at) fetch(records[at]);
  for (size_t at = 0; at < records.size(); ++at) {
    if (at + kAhead < records.size()) fetch(records[at + kAhead]);
    visit(at);
  }
}

// Calls each stage on each index, every stage some indexes behind the one before it, so that what
// one prefetches has arrived when the next needs it.
template <typename... Stages>
void inStages(size_t count, Stages... stages) {
  constexpr size_t kLag = 12;
  for (size_t step = 0; step < count + kLag * (sizeof...(stages) - 1); ++step) {
    size_t at = step + kLag;
    // An index below 0 wraps round.
    (((at -= kLag) < count ? stages(at) : void()), ...);
  }
}

}  // namespace volcano
