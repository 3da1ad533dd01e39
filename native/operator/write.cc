#include "operator/write.h"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "record/gather.h"
#include "sync/stream_io.h"

namespace volcano {

Write::Write(const Context& context, const Shared& shared, RecordFormat format, Output output,
             std::unique_ptr<Iterator> input)
    : context_(context),
      shared_(shared),
      format_(format),
      output_(std::move(output)),
      input_(std::move(input)),
      writes_(std::min(context.tuning.writeBehind, 1U)) {}

Batch Write::next() {
  const std::optional<Tally> tally = input_->tally();
  placed_ = output_.positioned && tally.has_value();
  if (!placed_ && context_.members > 1) {
    throw Error(ErrorCode::kInvalidPlan, "several processes cannot share a streamed output");
  }
  try {
    if (placed_ && tally) place(format_.fileBytes(*tally) - (output_.endsUnterminated ? 1 : 0));
    copyInput();
    finish();
  } catch (const Error& error) {
    throw explain(error);
  }
  return {};
}

void Write::place(uint64_t bytes) {
  const std::span<uint64_t> shares = shared_.shareBytes;
  shares[context_.member] = bytes;
  shared_.measured.arriveAndWait(context_.members);
  position_ = std::accumulate(shares.begin(), shares.begin() + context_.member, output_.start);
  end_ = position_ + bytes;
  totalBytes_ = std::accumulate(shares.begin(), shares.end(), uint64_t{0});
  const File& file = output_.device->file();
  if (context_.member == 0) {
    if (S_ISREG(file.status().st_mode)) file.reserve(output_.start, totalBytes_);
    shared_.reserved.arrive();
  }
  shared_.reserved.waitFor(1);
  writes_ = WriteQueue(context_.tuning.writeBehind);
}

void Write::copyInput() {
  const char* const memory = context_.buffer.memory();
  const size_t terminatorBytes = format_.isLines() ? 1 : 0;
  const char terminator = format_.terminator;
  uint64_t left = output_.endsUnterminated ? input_->tally().value_or(Tally{}).records : 0;
  for (Batch batch = input_->next(); !batch.empty(); batch = input_->next()) {
    const Record last = batch.records.back();
    left -= batch.records.size();
    const bool isUnterminated = left == 0;
    if (isUnterminated) batch.records = batch.records.first(batch.records.size() - 1);
    char* cursor = cursor_;
    gather(memory, batch.records, [&](size_t at) {
      const Record& record = batch.records[at];
      const size_t length = record.length;
      if (length < static_cast<size_t>(limit_ - cursor)) [[likely]] {
        std::memcpy(cursor, memory + record.offset, length);
        cursor[length] = terminator;
        cursor += length + terminatorBytes;
        return;
      }
      cursor_ = cursor;
      append({memory + record.offset, length});
      append({&terminator, terminatorBytes});
      cursor = cursor_;
    });
    cursor_ = cursor;
    if (isUnterminated) append({memory + last.offset, last.length});
  }
}

void Write::append(std::string_view bytes) {
  while (!bytes.empty()) {
    if (cursor_ == limit_) {
      endBlock();
      beginBlock();
    }
    const size_t count = bytes.copy(cursor_, limit_ - cursor_);
    cursor_ += count;
    bytes.remove_prefix(count);
  }
}

void Write::beginBlock() {
  uint64_t bytes = context_.tuning.clusterBytes;
  // The kernel caches by its own page size, and no page may be written both through and past it.
  const auto page = static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  if (!placed_) {
    cluster_ = context_.buffer.fixVirtual(bytes);
  } else if (position_ % page == 0 && end_ - position_ >= page) {
    bytes = std::min(roundUp(bytes, page), roundDown(end_ - position_, page));
    cluster_ = context_.buffer.fixUnread(*output_.device, position_, bytes);
  } else {
    require(position_ < end_, "an input delivers no more than its tally");
    bytes = std::min(end_, roundUp(position_ + 1, page)) - position_;
    edges_.push_back({position_, std::string(bytes, '\0')});
  }
  block_ = cursor_ = cluster_ ? cluster_.data() : edges_.back().bytes.data();
  limit_ = block_ + bytes;
}

void Write::endBlock() {
  const size_t bytes = cursor_ - block_;
  position_ += bytes;
  context_.progress.writtenBytes += bytes;
  if (!cluster_) return;
  writes_.makeRoom();
  if (placed_)
    return writes_.add(context_.daemons.writeBehind(output_.device, std::move(cluster_)));
  // One at a time, which keeps them in order.
  writes_.add(context_.daemons.submit(Wait::kWrite, std::move(cluster_),
                                      [device = output_.device, bytes](Pin& cluster) {
                                        const DeviceRequest request(device->id(), true);
                                        writeStream(device->file(), {cluster.data(), bytes});
                                        request.moved(bytes);
                                        cluster.release();
                                      }));
}

void Write::finish() {
  endBlock();
  writes_.drain();
  if (!placed_) return;
  require(position_ == end_, "an input delivers all of its tally");
  shared_.written.arriveAndWait(context_.members);
  const File& file = output_.device->file();
  for (const Edge& edge : edges_) output_.device->writeUnsealed(edge.position, edge.bytes);
  // Whoever shares the descriptor writes on from here, as in `(volcano sort a; echo done) > b`.
  if (context_.member == 0) file.seek(static_cast<int64_t>(output_.start + totalBytes_), SEEK_SET);
}

Error Write::explain(const Error& error) const {
  // An error from below that has been explained already carries no number.
  if (error.code() != ErrorCode::kNoSpace || error.number() == 0) return error;
  const std::optional<Tally> tally = input_->tally();
  const std::string needed = tally
                                 ? std::to_string(placed_ ? totalBytes_ : format_.fileBytes(*tally))
                                 : "at least " + std::to_string(position_);
  return {error.code(), std::string(error.what()) + "; the output needs " + needed +
                            " bytes; free some space, or move the spill to another disk with -T"};
}

}  // namespace volcano
