// Cutoff: drops records that cannot be among the first N by their attached keys, because N others
// have come before them. With a sort and a limit above it this is top-N: of M records in random
// order about N ln(M / N) pass, and at worst the sort does all the work.
#pragma once

#include <algorithm>
#include <array>

#include "operator/iterator.h"
#include "record/hash.h"

namespace volcano {

class Cutoff : public Iterator {
 public:
  // The start of a key, which is all that is remembered of it.
  struct Mark {
    std::array<char, 63> bytes;
    uint8_t length;

    Key key() const { return {bytes.data(), length}; }
    bool operator<(const Mark& other) const { return compareKeys(key(), other.key()) < 0; }
  };

  // `count` is at least 1.
  Cutoff(const Context& context, uint64_t count, std::unique_ptr<Iterator> input)
      : context_(context), count_(count), input_(std::move(input)) {}

  void open() override {
    input_->open();
    heap_ = context_.buffer.fixVirtual(count_ * sizeof(Mark));
  }

  Batch next() override {
    for (;;) {
      const Batch batch = input_->next();
      if (batch.empty()) return {};
      size_t count = 0;
      for (const Record& record : batch.records) {
        if (admit(attachedKey(context_.buffer.memory(), record))) passed_[count++] = record;
      }
      if (count > 0) return {std::span(passed_).first(count), batch.sequence};
    }
  }

  void close() override {
    heap_.release();
    input_->close();
  }

 private:
  bool admit(Key key) {
    Mark* const marks = reinterpret_cast<Mark*>(heap_.data());
    const Key start = key.substr(0, sizeof marks->bytes);
    if (held_ == count_) {
      const int order = compareKeys(start, marks->key());
      // Of equal keys the earlier comes first, but equal starts of long keys settle nothing.
      if (order >= 0) return order == 0 && start.size() == sizeof marks->bytes;
      std::pop_heap(marks, marks + held_--);
    }
    marks[held_].length = start.copy(marks[held_].bytes.data(), start.size());
    std::push_heap(marks, marks + ++held_);
    return true;
  }

  const Context& context_;
  uint64_t count_;
  std::unique_ptr<Iterator> input_;
  // The least keys so far, the greatest of them on top.
  Pin heap_;
  uint64_t held_ = 0;
  std::array<Record, kBatchRecords> passed_{};
};

}  // namespace volcano
