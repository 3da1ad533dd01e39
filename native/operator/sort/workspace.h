// The records of the run that a sort is collecting. Records that fill their clusters stay where
// they are, pinned; sparse ones are copied together, or they would pin far more than they use, and
// so are those that lack the alignment that was asked for.
#pragma once

#include <vector>

#include "kernel/excerpt_sort.h"
#include "operator/sort/run.h"
#include "operator/sort/run_index.h"

namespace volcano {

class Workspace {
 public:
  explicit Workspace(const SortContext& sort)
      : sort_(sort), excerpts_(sort.task.tuning.instructionSet) {}
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace() { clear(); }

  bool empty() const { return blocks_.empty(); }
  // The memory that it holds, and will need for sorting.
  uint64_t bytes() const { return bytes_; }

  // Adds the batch if it has room and `mayHold(bytes() afterwards)` agrees.
  template <typename MayHold>
  bool add(const Batch& batch, MayHold mayHold) {
    const Admission admission = measure(batch);
    if (isFull() || !mayHold(bytes_ + admission.bytes)) return false;
    admit(batch, admission);
    return true;
  }

  // The run is valid until `clear`.
  RunDescriptor sort();
  void clear();

 private:
  struct Admission {
    RunShape shape;
    bool staysInPlace;
    // As in IndexBlock, once the records are where they will stay.
    uint64_t stride;
    uint64_t tableBytes;
    uint64_t copiedBytes;
    // What it adds to bytes().
    uint64_t bytes;
  };

  struct Held {
    uint32_t frame;
    uint32_t pins;
  };

  bool isFull() const;
  Admission measure(const Batch& batch) const;
  void admit(const Batch& batch, const Admission& admission);
  void hold(uint32_t frame, uint32_t records);
  void keep(const Batch& batch, Record* table);
  Record copy(const Batch& batch, uint64_t offset, Record* table) const;
  uint64_t newScratchBytes(uint64_t bytes) const;

  const SortContext& sort_;
  ExcerptSort excerpts_;
  std::vector<IndexBlock> blocks_;
  std::vector<Held> held_;
  // Tables and copied records; the last cluster has `scratchLeft_` bytes free at its end.
  std::vector<Pin> scratch_;
  uint64_t scratchLeft_ = 0;
  Pin sorted_;
  RunShape shape_;
  uint64_t bytes_ = 0;
};

}  // namespace volcano
