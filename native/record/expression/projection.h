// Builds new rows and their keys from a batch, in two passes: one finds every length, so that the
// caller can provide exactly the memory, and the other writes a column at a time.
#pragma once

#include <array>

#include "record/expression/evaluator.h"
#include "record/expression/key_code.h"

namespace volcano {

struct KeyPlan {
  std::vector<KeyPart> parts;
  // A row with a null in any part gets a key of no bytes.
  bool dropsNulls;
};

struct ProjectionPlan {
  // Bytes of the old row's slots, and where they go in the new one.
  struct Move {
    uint32_t from;
    uint32_t to;
    uint32_t bytes;
  };
  struct Computed {
    Expression value;
    uint32_t to;
  };
  // One computed text, or texts that are neighbours in both rows and so are copied as one.
  struct Texts {
    std::optional<Computed> computed;
    // From the start of the first to the end of the last.
    Slot extent;
    std::vector<Move> slots;
  };

  // Without columns the record is copied as it is.
  ProjectionPlan(const RowLayout& input, std::optional<std::vector<Expression>> columns,
                 std::optional<KeyPlan> keyPlan);

  uint32_t inputFixedBytes;
  std::optional<KeyPlan> key;
  bool copiesRecord = true;
  uint32_t fixedBytes = 0;
  std::vector<Move> moves;
  std::vector<Computed> computed;
  std::vector<Texts> texts;
};

// For one thread.
class Projector {
 public:
  explicit Projector(BlockSource largeBlocks) : evaluator_(std::move(largeBlocks)) {}

  // The calls that follow are about this batch.
  void bind(char* memory, const Batch& batch, uint32_t fixedBytes);
  // Returns the bytes that `write` needs.
  uint64_t measure(const ProjectionPlan& plan);
  // After `measure` with the same plan. The records last until the next call.
  std::span<const Record> write(const ProjectionPlan& plan, uint64_t offset, uint32_t frame);

 private:
  // So many vectors are kept from one pass to the next; any others are evaluated twice.
  static constexpr size_t kMaxKept = 8;

  void keepForWriting(Values values);
  Values takeKept(const Expression& node);
  void measureKeys(const KeyPlan& key);
  void measureTexts(const ProjectionPlan::Texts& texts);
  void writeKeys(const KeyPlan& key);
  void moveSlots(const ProjectionPlan::Move& move);
  void writeComputed(const ProjectionPlan::Computed& computed);
  void writeComputedText(const ProjectionPlan::Computed& computed);
  void copyTexts(const ProjectionPlan::Texts& texts);
  template <typename Visit>
  void eachRow(Visit visit) const;

  Evaluator evaluator_;
  char* memory_ = nullptr;
  std::span<const Record> input_;
  std::vector<Values> kept_;
  size_t taken_ = 0;
  bool hasEscapes_ = false;
  std::array<uint64_t, kBatchRecords> keyBytes_{};
  // While texts are written: of those so far, with the slots.
  std::array<uint64_t, kBatchRecords> rowBytes_{};
  std::array<char*, kBatchRecords> cursors_{};
  std::array<Record, kBatchRecords> output_{};
};

}  // namespace volcano
