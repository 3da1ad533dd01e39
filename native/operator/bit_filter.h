// A bit-vector filter. One operator sets bits for the attached keys of a match's right input.
// Another drops the left records whose bits are clear, before they are exchanged, sorted or
// spilled.
#pragma once

#include <atomic>

#include "operator/iterator.h"
#include "record/hash.h"
#include "sync/signal.h"

namespace volcano {

struct BitFilterPlan {
  struct Shared {
    uint32_t frame;
    Barrier allocated;
    Barrier filled;
  };

  Shared* shared = nullptr;
  uint64_t words = 0;
  // The members that run each of the two operators.
  uint32_t setters = 0;
  uint32_t testers = 0;
};

// Each member of either operator holds one pin on the vector.
class BitVector {
 public:
  BitVector(const Context& context, const BitFilterPlan& plan) : context_(context), plan_(plan) {}

  void allocate() const {
    Pin pin = context_.buffer.fixVirtual(plan_.words * sizeof(uint64_t));
    std::memset(pin.data(), 0, pin.size());
    context_.buffer.refix(pin.frame(), plan_.setters + plan_.testers - 1);
    plan_.shared->frame = pin.detach();
    plan_.shared->allocated.arrive();
  }
  void attach() {
    plan_.shared->allocated.waitFor(1);
    pin_ = Pin(context_.buffer, plan_.shared->frame);
  }
  void release() { pin_.release(); }

  // Calls `visit(record, word, bits)` for each record with a key. Its three bits are in one word.
  template <typename Visit>
  void forEach(std::span<const Record> records, Visit visit) {
    auto* const words = reinterpret_cast<uint64_t*>(pin_.data());
    for (size_t at = 0; at < records.size(); ++at) {
      hashes_[at] = hashBytes(attachedKey(context_.buffer.memory(), records[at]), kBitFilterSeed);
    }
    const auto wordOf = [&](size_t at) {
      return words + scaleHash(hashes_[at] >> 32, plan_.words);
    };
    for (size_t at = 0; at < records.size(); ++at) {
      prefetch(wordOf(std::min(at + 16, records.size() - 1)));
      if (records[at].keyLength == 0) continue;
      const auto bit = [&](int shift) { return uint64_t{1} << (hashes_[at] >> shift & 63); };
      visit(records[at], std::atomic_ref(*wordOf(at)), bit(0) | bit(6) | bit(12));
    }
  }

 private:
  const Context& context_;
  const BitFilterPlan& plan_;
  Pin pin_;
  std::array<uint64_t, kBatchRecords> hashes_{};
};

// Passes on all of its input. It is read to its end and closed before a TestBits is needed.
class SetBits : public Iterator {
 public:
  SetBits(const Context& context, const BitFilterPlan& plan, std::unique_ptr<Iterator> input)
      : context_(context), plan_(plan), input_(std::move(input)), vector_(context, plan) {}

  void open() override {
    if (context_.member == 0) vector_.allocate();
    input_->open();
    vector_.attach();
  }

  Batch next() override {
    const Batch batch = input_->next();
    vector_.forEach(batch.records, [](const Record&, auto word, uint64_t bits) {
      if ((word.load(std::memory_order_relaxed) & bits) != bits) word.fetch_or(bits);
    });
    return batch;
  }

  void close() override {
    vector_.release();
    plan_.shared->filled.arrive();
    input_->close();
  }

 private:
  const Context& context_;
  const BitFilterPlan& plan_;
  std::unique_ptr<Iterator> input_;
  BitVector vector_;
};

class TestBits : public Iterator {
 public:
  TestBits(const Context& context, const BitFilterPlan& plan, std::unique_ptr<Iterator> input)
      : plan_(plan), input_(std::move(input)), vector_(context, plan) {}

  void open() override {
    input_->open();
    plan_.shared->filled.waitFor(plan_.setters);
    vector_.attach();
  }

  Batch next() override {
    for (;;) {
      const Batch batch = input_->next();
      if (batch.empty()) return {};
      size_t count = 0;
      vector_.forEach(batch.records, [&](const Record& record, auto word, uint64_t bits) {
        passed_[count] = record;
        count += (word.load(std::memory_order_relaxed) & bits) == bits ? 1 : 0;
      });
      const bool mostPass = count * 4 >= batch.records.size() * 3;
      if (count == 0) continue;
      return {std::span(passed_).first(count), batch.sequence, batch.fillsClusters && mostPass};
    }
  }

  void close() override {
    vector_.release();
    input_->close();
  }

 private:
  const BitFilterPlan& plan_;
  std::unique_ptr<Iterator> input_;
  BitVector vector_;
  std::array<Record, kBatchRecords> passed_{};
};

}  // namespace volcano
