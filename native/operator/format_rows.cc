#include "operator/format_rows.h"

#include "record/checked_row.h"
#include "record/gather.h"
#include "record/short_bytes.h"

namespace volcano {

// A line's length is known only once it is printed. So a cluster gets the size that the last batch
// suggests, and if that falls short, the rest of the lines go into another.
Batch FormatRows::next() {
  releaseClusters();
  const Batch batch = input_->next();
  if (batch.empty()) return {};
  checkSlots(batch.records, printer_.fixedBytes());
  const auto sizeOf = [](const Record& record) {
    return uint64_t{record.keyLength} + record.length + 1;
  };
  uint64_t total = 0;
  for (const Record& record : batch.records) total += sizeOf(record);

  char* const memory = buffer_.memory();
  char* out = nullptr;
  const char* limit = nullptr;
  uint32_t frame = 0;
  uint64_t read = 0;
  uint64_t written = 0;
  gather(memory, batch.records, [&](size_t at) {
    const Record record = batch.records[at];
    const char* const row = memory + record.offset;
    const RowPrinter::Estimate estimate = printer_.estimate({row, record.length});
    const uint64_t mostBytes = record.keyLength + estimate.mostBytes;
    read += sizeOf(record);
    if (mostBytes > static_cast<uint64_t>(limit - out)) {
      constexpr double kMargin = 1.03;
      constexpr double kMostGuessed = 1 << 20;
      if (at > 0)
        growth_ = static_cast<double>(written) / static_cast<double>(read - sizeOf(record));
      const double rest =
          std::min(static_cast<double>(total - read) * growth_ * kMargin, kMostGuessed);
      const Pin& cluster = addCluster(roundUp(mostBytes + static_cast<uint64_t>(rest)));
      out = cluster.data();
      limit = out + cluster.size();
      frame = cluster.frame();
    }
    char* const line = copyBytes(out, {row - record.keyLength, record.keyLength});
    out = printer_.print(row, record.length, estimate.isPlain, line);
    checkRowBytes(out - line);
    records_[at] = makeRecord(line - memory, frame, out - line, record.keyLength);
    written += out - line + record.keyLength;
  });
  growth_ = static_cast<double>(written) / static_cast<double>(total);
  return {{records_.data(), batch.records.size()}, batch.sequence, fillsClusters(written)};
}

}  // namespace volcano
