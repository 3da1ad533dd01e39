#include "operator/match/build_side.h"

namespace volcano {

BuildSide::BuildSide(SpillChannel& channel, Team& team, const OverflowPlan& overflow,
                     Thresholds thresholds, uint32_t level, bool keepsKeyless)
    : channel_(channel),
      team_(team),
      memory_(channel.context().buffer.memory()),
      overflow_(overflow),
      thresholds_(thresholds),
      level_(level),
      keepsKeyless_(keepsKeyless),
      held_(channel.context().buffer) {}

void BuildSide::add(const Batch& batch) {
  records_ += batch.records.size();
  if (!partitions_.empty()) return pack(batch);
  held_.add(batch);
  const uint64_t bytes = team_.meanHeld(held_.bytes() + MatchTable::bytesFor(held_.records()));
  if (bytes > thresholds_.packingBytes) packHeld();
}

void BuildSide::packHeld() {
  partitions_ = makePartitions(channel_, overflow_);
  for (const Batch& held : held_.consume()) pack(held);
}

void BuildSide::pack(const Batch& batch) {
  for (const Record& record : batch.records) {
    if (record.keyLength > 0) {
      partitions_[partitionOf(record)].add(record);
    } else if (keepsKeyless_) {
      partitions_[keyless_++ % partitions_.size()].add(record);
    }
  }
  while (spillLargest()) hasSpilled_ = true;
}

bool BuildSide::spillLargest() {
  Spool* largest = nullptr;
  uint64_t bytes = 0;
  uint64_t records = 0;
  for (Spool& partition : partitions_) {
    bytes += partition.residentBytes();
    if (partition.isSpilled() || partition.records() == 0) continue;
    records += partition.records();
    if (!largest || partition.residentBytes() > largest->residentBytes()) largest = &partition;
  }
  const bool fits =
      team_.meanHeld(bytes + MatchTable::bytesFor(records)) <= thresholds_.spillingBytes;
  if (fits || !largest) return false;
  largest->spill();
  return true;
}

// A left record must find all of its partners in the table, or none.
void BuildSide::agreeOnSpills() {
  hasSpilled_ = team_.sum(hasSpilled_ ? 1 : 0) > 0;
  if (!hasSpilled_) return;
  if (partitions_.empty()) packHeld();
  for (Spool& partition : partitions_) {
    if (team_.sum(partition.isSpilled() ? 1 : 0) > 0) partition.spill();
  }
}

std::unique_ptr<MatchTable> BuildSide::finish() {
  agreeOnSpills();
  uint64_t records = held_.records();
  for (Spool& partition : partitions_) {
    partition.finish();
    if (!partition.isSpilled()) records += partition.records();
  }
  auto table = team_.makeTable(records, kTableSeed + uint64_t{2} * level_);
  for (const Batch& batch : held_.read()) table->insert(batch.records);
  for (Spool& partition : partitions_) {
    if (partition.isSpilled()) continue;
    for (const Batch& batch : partition.read()) table->insert(batch.records);
  }
  team_.wait();
  return table;
}

}  // namespace volcano
