// Attach key: copies each record with its normalised key in front, so that the key is made once
// and then travels with the record through sorts, runs and exchanges.
#pragma once

#include <array>
#include <cstring>

#include "operator/iterator.h"
#include "record/key_encoder.h"

namespace volcano {

class AttachKey : public Iterator {
 public:
  AttachKey(const Context& context, const KeyEncoder& encoder, std::unique_ptr<Iterator> input)
      : context_(context), encoder_(encoder), input_(std::move(input)) {}

  void open() override { input_->open(); }

  Batch next() override {
    cluster_.release();
    const Batch batch = input_->next();
    if (batch.empty()) return {};
    const uint64_t keyBytes = encoder_.keyBytes();
    uint64_t bytes = 0;
    for (const Record& record : batch.records) {
      require(record.length >= encoder_.recordBytes(), "every key lies within its record");
      bytes += keyBytes + record.length;
    }

    cluster_ = context_.buffer.fixVirtual(bytes);
    char* const memory = context_.buffer.memory();
    uint64_t offset = cluster_.offset();
    Record* keyed = records_.data();
    for (const Record& record : batch.records) {
      encoder_.encode(memory + record.offset, memory + offset);
      offset += keyBytes;
      std::memcpy(memory + offset, memory + record.offset, record.length);
      *keyed++ = makeRecord(offset, cluster_.frame(), record.length, keyBytes);
      offset += record.length;
    }
    return {{records_.data(), keyed}, batch.sequence, bytes >= roundUp(bytes) / 4 * 3};
  }

  void close() override {
    cluster_.release();
    input_->close();
  }

 private:
  const Context& context_;
  const KeyEncoder& encoder_;
  std::unique_ptr<Iterator> input_;
  Pin cluster_;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
