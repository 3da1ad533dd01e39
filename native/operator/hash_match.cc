#include "operator/hash_match.h"

namespace volcano {
namespace {

// So that a table has too few entries to run out of indexes.
constexpr uint64_t kMostTableBytes = MatchTable::kMaxRecords * sizeof(MatchTable::Entry);

}  // namespace

HashMatch::HashMatch(const Context& context, const HashMatchPlan& plan, SpillSpace& spill,
                     std::unique_ptr<Iterator> left, std::unique_ptr<Iterator> right)
    : context_(context),
      plan_(plan),
      left_(std::move(left)),
      right_(std::move(right)),
      channel_(context, spill),
      team_(context, plan.shared ? &*plan.shared : nullptr),
      prober_(std::make_unique<Prober>(context, plan.match, plan.test ? &*plan.test : nullptr)),
      number_(context) {}

void HashMatch::open() {
  if (plan_.opensLeftFirst) left_.open();
  right_.open();
  build(right_.batches(), 0, plan_.thresholds.packingBytes);
  if (!plan_.opensLeftFirst) left_.open();
  output_ = run();
}

void HashMatch::close() {
  if (team_.isShared()) {
    isLeaving_ = true;
    while (!output_.next().empty()) {
    }
  }
  output_ = {};
  left_.close();
  dropTable();
  pending_.clear();
  prober_.reset();
}

void HashMatch::build(Batches right, uint32_t level, uint64_t packingBytes) {
  const Thresholds thresholds{
      std::min(packingBytes, kMostTableBytes / context_.members),
      std::min(plan_.thresholds.spillingBytes, kMostTableBytes / context_.members)};
  built_ = std::make_unique<BuildSide>(channel_, team_, plan_.overflow, thresholds, level,
                                       plan_.match.right == Alone::kUnmatched);
  for (const Batch& batch : right) built_->add(batch);
  table_ = built_->finish();
}

void HashMatch::dropTable() {
  if (table_) team_.wait();
  table_.reset();
  built_.reset();
}

Batches HashMatch::run() {
  Batches batches = probe(left_.batches());
  for (const Batch& batch : batches) co_yield batch;

  while (!pending_.empty()) {
    dropTable();
    batches = {};
    Overflow overflow = std::move(pending_.back());
    pending_.pop_back();
    const Spool& right = overflow.right;
    const uint64_t neededBytes =
        right.bytes() + right.records() * sizeof(Record) + MatchTable::bytesFor(right.records());
    if (!overflow.hasShrunk || neededBytes <= plan_.thresholds.spillingBytes) {
      batches = loop(overflow);
    } else {
      build(overflow.right.read(), overflow.level, 0);
      batches = probe(overflow.left.read());
    }
    for (const Batch& batch : batches) co_yield batch;
    batches = {};
    overflow.left.clear();
    overflow.right.clear();
  }
  // A shared table stays until `close`, so that no member waits here for another.
  if (!team_.isShared()) dropTable();
}

Batches HashMatch::probe(Batches left) {
  BuildSide* const right = built_.get();
  const MatchTable* const table = table_.get();
  std::vector<Spool>& partitions = right->partitions();
  std::vector<Spool> waiting = makePartitions(channel_, plan_.overflow);
  for (Spool& spool : waiting) spool.spill();

  std::array<Record, kBatchRecords> resident;
  std::array<uint8_t, kBatchRecords> isMatched;
  for (const Batch& batch : left) {
    if (isLeaving_) break;
    std::span<const Record> records = batch.records;
    if (right->hasSpilled()) {
      size_t count = 0;
      for (const Record& record : records) {
        const uint32_t partition = right->partitionOf(record);
        if (record.keyLength > 0 && partitions[partition].isSpilled()) {
          waiting[partition].add(record);
        } else {
          resident[count++] = record;
        }
      }
      records = std::span(resident).first(count);
    }
    isMatched.fill(0);
    for (const Batch& made : prober_->probe(*table, records, isMatched.data())) co_yield made;
    for (const Batch& made : prober_->finishLeft(records, isMatched.data())) co_yield made;
  }
  left_.close();
  if (plan_.match.right != Alone::kNone) team_.wait();
  for (const Batch& made : prober_->finishRight(*table)) co_yield made;

  for (size_t at = 0; at < partitions.size(); ++at) {
    if (!partitions[at].isSpilled()) continue;
    if (team_.sum(waiting[at].records()) == 0 && plan_.match.right != Alone::kUnmatched) {
      partitions[at].clear();
      continue;
    }
    waiting[at].finish();
    const bool hasShrunk = partitions[at].records() * 4 < right->records() * 3;
    pending_.push_back({std::move(waiting[at]), std::move(partitions[at]), right->level() + 1,
                        hasShrunk && plan_.overflow.fanOut > 1 && !team_.isShared()});
  }
}

// Reads the left side once for each memory-load of the right.
Batches HashMatch::loop(Overflow& overflow) {
  // Between loads: a bit for each left record, set if it has matched.
  Pin bits;
  std::array<uint8_t, kBatchRecords> isMatched;
  Batches right = overflow.right.read();
  Batch next = right.next();
  for (bool isLast = false; !isLast;) {
    HeldRecords held(context_.buffer);
    const uint64_t limit =
        std::min(plan_.thresholds.spillingBytes, kMostTableBytes / context_.members);
    while (!next.empty() &&
           (held.records() == 0 || held.bytes() + MatchTable::bytesFor(held.records()) < limit)) {
      held.add(next);
      next = right.next();
    }
    const auto loaded = team_.makeTable(held.records(), kTableSeed + uint64_t{2} * overflow.level);
    MatchTable& table = *loaded;
    for (const Batch& batch : held.read()) table.insert(batch.records);
    isLast = team_.sum(next.empty() ? 0 : 1) == 0;
    if (!isLast && !bits && plan_.match.left != Alone::kNone) {
      bits = context_.buffer.fixVirtual(overflow.left.records() / 8 + 1);
      std::memset(bits.data(), 0, bits.size());
    }

    uint64_t first = 0;
    for (const Batch& batch : overflow.left.read()) {
      if (isLeaving_) break;
      const std::span<const Record> left = batch.records;
      auto* const marks = bits ? reinterpret_cast<uint8_t*>(bits.data()) : nullptr;
      for (uint64_t at = 0, bit = first; at < left.size(); ++at, ++bit) {
        isMatched[at] = marks ? marks[bit / 8] >> (bit % 8) & 1 : 0;
      }
      for (const Batch& made : prober_->probe(table, left, isMatched.data())) co_yield made;
      if (isLast) {
        for (const Batch& made : prober_->finishLeft(left, isMatched.data())) co_yield made;
      }
      for (uint64_t at = 0; marks && at < left.size(); ++at, ++first) {
        marks[first / 8] |= isMatched[at] << (first % 8);
      }
    }
    team_.wait();
    for (const Batch& made : prober_->finishRight(table)) co_yield made;
  }
}

}  // namespace volcano
