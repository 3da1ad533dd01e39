// Evaluates expressions on a batch of rows, a node at a time.
//
// A node is evaluated for a selection of the batch's rows and gives a vector with one value for
// each. `and`, `or`, `if` and `coalesce` narrow the selection as they go, so a row that is settled
// costs nothing more and raises no error. A vector goes back to a pool once its parent has used it:
// memory follows the depth of an expression, not its size.
#pragma once

#include "record/expression/expression.h"

namespace volcano {

// Lends objects without initialising them again. It outlives its leases.
template <typename T>
class ScratchPool {
 public:
  struct Return {
    ScratchPool* pool;
    void operator()(T* object) const {
      if constexpr (requires { object->blocks; }) object->blocks.clear();
      pool->idle_.emplace_back(object);
    }
  };
  using Lease = std::unique_ptr<T, Return>;

  Lease take() {
    if (idle_.empty()) {
      // So that no return has to allocate.
      idle_.reserve(++made_);
      return {new T, {this}};
    }
    Lease lease(idle_.back().release(), {this});
    idle_.pop_back();
    return lease;
  }

 private:
  std::vector<std::unique_ptr<T>> idle_;
  size_t made_ = 0;
};

using Values = ScratchPool<Vector>::Lease;

// For one thread.
class Evaluator {
 public:
  // Without a source, large texts are made on the heap as small ones are.
  explicit Evaluator(BlockSource largeBlocks = {}) : largeBlocks_(std::move(largeBlocks)) {}

  // The calls that follow are about this batch, whose rows have so many bytes of slots.
  void bind(const char* memory, const Batch& batch, uint32_t fixedBytes);
  // Its texts may lie in the batch or in the expression.
  Values evaluate(const Expression& node);
  // Lists the rows for which a condition is true, in order, and returns their number.
  size_t select(const Expression& condition, uint16_t* passing);

  // The value of an expression that uses no row.
  Constant fold(const Expression& node);

 private:
  using Rows = std::span<const uint16_t>;
  struct Subset;

  Values start(Type type, size_t count);
  Values evaluate(const Expression& node, Rows rows);
  Values load(const Slot& slot, Rows rows);
  Values repeat(const Expression& literal, size_t count);
  Values position(Type type, Rows rows);
  Values call(const Expression& node, Rows rows);
  Values connect(const Expression& node, Rows rows);
  Values choose(const Expression& node, Rows rows);
  Values coalesce(const Expression& node, Rows rows);
  void fillIn(const Expression& node, const Subset& subset, Vector& result);
  // `passing` may be the array of `rows`.
  size_t select(const Expression& condition, Rows rows, uint16_t* passing);
  template <typename T>
  size_t selectRange(const ColumnRange& range, Rows rows, uint16_t* passing) const;

  // Some of a selection's rows, and the places of their values in its vector.
  struct Subset {
    size_t count;
    uint16_t rows[kBatchRecords];
    uint16_t places[kBatchRecords];

    template <typename Test>
    void take(Rows all, Test isWanted);
    Rows selection() const { return {rows, count}; }
  };

  BlockSource largeBlocks_;
  ScratchPool<Vector> vectors_;
  ScratchPool<Subset> subsets_;
  const char* memory_ = nullptr;
  std::span<const Record> records_;
  uint64_t sequence_ = 0;
  // In earlier batches with the same sequence.
  uint64_t rowsBefore_ = 0;
};

}  // namespace volcano
