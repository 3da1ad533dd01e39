#include "operator/gzip.h"

#include "record/gather.h"
#include "record/row.h"

namespace volcano {

Batch FileBlocks::next() {
  // Members that are smaller than this compress badly.
  constexpr uint64_t kLeastBlockBytes = 64 << 10;
  cluster_.release();
  const char* const memory = context_.buffer.memory();
  const size_t suffixBytes = format_.suffixBytes();
  uint64_t filled = 0;
  do {
    if (left_.empty() && !hasEnded_) left_ = input_->next().records;
    hasEnded_ = left_.empty();
    if (hasEnded_) break;
    if (!cluster_) {
      cluster_ = context_.buffer.fixVirtual(std::max(
          {context_.tuning.clusterBytes, kLeastBlockBytes, left_[0].length + suffixBytes}));
    }
    char* cursor = cluster_.data() + filled;
    size_t count = 0;
    while (count < left_.size() && filled + left_[count].length + suffixBytes <= cluster_.size()) {
      filled += left_[count++].length + suffixBytes;
    }
    gather(memory, left_.first(count), [&](size_t at) {
      cursor = std::copy_n(memory + left_[at].offset, left_[at].length, cursor);
      cursor = std::fill_n(cursor, suffixBytes, format_.terminator);
    });
    left_ = left_.subspan(count);
  } while (left_.empty());
  if (!cluster_) return {};
  block_ = makeRecord(cluster_.offset(), cluster_.frame(), filled);
  return {{&block_, 1}, blocks_++ * context_.members + context_.member, true};
}

void FileBlocks::close() {
  cluster_.release();
  input_->close();
}

Batch Gzip::next() {
  constexpr size_t kKeyBytes = sizeof(uint64_t);
  clusters_.clear();
  members_.clear();
  const Batch batch = input_->next();
  for (const Record& block : batch.records) {
    throwIfCancelled();
    const size_t most = writer_.mostBytes(block.length);
    require(most <= kMaxRecordBytes, "a block is small enough to compress");
    const Pin& cluster = clusters_.emplace_back(context_.buffer.fixVirtual(kKeyBytes + most));
    storeAs(cluster.data(), __builtin_bswap64(batch.sequence));
    const size_t bytes = writer_.compress({context_.buffer.memory() + block.offset, block.length},
                                          {cluster.data() + kKeyBytes, most});
    members_.push_back(makeRecord(cluster.offset() + kKeyBytes, cluster.frame(), bytes, kKeyBytes));
  }
  return {members_, batch.sequence};
}

void Gzip::close() {
  clusters_.clear();
  input_->close();
}

}  // namespace volcano
