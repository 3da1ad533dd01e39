// B+-tree scan: the payloads of the entries whose keys lie in any of some ranges, each once, in the
// order of the keys. The first member does all of it. No two entries of the tree have the same key.
#pragma once

#include "operator/batches.h"
#include "operator/record_writer.h"
#include "operator/scratch_blocks.h"
#include "operator/stored/entry_reader.h"
#include "record/expression/projection.h"

namespace volcano {

struct IndexScanPlan {
  struct Bound {
    // Makes the first parts of a key, from no columns.
    ProjectionPlan prefix;
    bool isInclusive;
  };
  struct KeyRange {
    std::optional<Bound> low;
    std::optional<Bound> high;
  };

  EntryReader tree;
  std::vector<KeyRange> ranges;
};

class IndexScan : public Iterator {
 public:
  IndexScan(const Context& context, const IndexScanPlan& plan) : context_(context), plan_(plan) {}

  void open() override {
    if (context_.member == 0) batches_ = run();
  }
  Batch next() override { return batches_.next(); }
  void close() override { batches_ = {}; }

 private:
  // From the first key to just before the second, or to the tree's end.
  using Stretch = std::pair<std::string, std::optional<std::string>>;

  // The least key above all that begin with this one, if there is any.
  static std::optional<std::string> pastAll(std::string prefix) {
    while (prefix.ends_with('\xff')) prefix.pop_back();
    if (prefix.empty()) return std::nullopt;
    ++prefix.back();
    return prefix;
  }

  std::vector<Stretch> stretches() const {
    char* const memory = context_.buffer.memory();
    const auto projector = std::make_unique<Projector>(scratchBlocks(context_.buffer));
    const auto keyOf = [&](const IndexScanPlan::Bound& bound, bool isPast) {
      const Record nothing = makeRecord(0, 0, 0);
      projector->bind(memory, {std::span(&nothing, 1)}, 0);
      const Pin room = context_.buffer.fixVirtual(projector->measure(bound.prefix) + 1);
      const Record made = projector->write(bound.prefix, room.offset(), room.frame())[0];
      std::string key(memory + made.offset - made.keyLength, made.keyLength);
      return isPast ? pastAll(std::move(key)) : std::optional(std::move(key));
    };
    std::vector<Stretch> all;
    for (const auto& [low, high] : plan_.ranges) {
      const std::optional<std::string> first = low ? keyOf(*low, !low->isInclusive) : "";
      if (first) all.emplace_back(*first, high ? keyOf(*high, high->isInclusive) : std::nullopt);
    }
    std::ranges::sort(all, {}, &Stretch::first);
    return all;
  }

  Batches run() {
    RecordWriter writer(context_);
    uint64_t sequence = 0;
    // All keys below it have been dealt with.
    std::string next;
    for (const Stretch& stretch : stretches()) {
      next = std::max(next, stretch.first);
      for (bool isFull = true; isFull;) {
        throwIfCancelled();
        const std::string low = next;
        plan_.tree.visitFrom(context_.buffer, low, [&](const TreeEntry& entry) {
          if (stretch.second && compareKeys(entry.key, *stretch.second) >= 0) return false;
          writer.add({}, entry.payload);
          next.assign(entry.key).push_back('\0');
          return !writer.isFull();
        });
        isFull = writer.isFull();
        if (isFull) co_yield writer.take(sequence++);
      }
    }
    co_yield writer.take(sequence);
  }

  const Context& context_;
  const IndexScanPlan& plan_;
  Batches batches_;
};

}  // namespace volcano
