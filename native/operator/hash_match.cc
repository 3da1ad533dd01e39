#include "operator/hash_match.h"

namespace volcano {

HashMatch::HashMatch(const Context& context, const HashMatchPlan& plan, SpillSpace& spill,
                     std::unique_ptr<Iterator> left, std::unique_ptr<Iterator> right)
    : context_(context),
      plan_(plan),
      left_(std::move(left)),
      right_(std::move(right)),
      channel_(context, spill),
      prober_(std::make_unique<Prober>(context, plan.match, plan.test ? &*plan.test : nullptr)),
      number_(context) {}

void HashMatch::open() {
  right_.open();
  output_ = run(build(right_.batches(), 0, plan_.thresholds.packingBytes));
  left_.open();
}

void HashMatch::close() {
  output_ = {};
  pending_.clear();
  prober_.reset();
  left_.close();
}

std::unique_ptr<BuildSide> HashMatch::build(Batches right, uint32_t level, uint64_t packingBytes) {
  auto side = std::make_unique<BuildSide>(channel_, plan_.overflow,
                                          Thresholds{packingBytes, plan_.thresholds.spillingBytes},
                                          level, plan_.match.right == Alone::kUnmatched);
  for (const Batch& batch : right) side->add(batch);
  return side;
}

Batches HashMatch::run(std::unique_ptr<BuildSide> first) {
  Batches batches = probe(std::move(first), left_.batches());
  for (const Batch& batch : batches) co_yield batch;

  while (!pending_.empty()) {
    batches = {};
    Overflow overflow = std::move(pending_.back());
    pending_.pop_back();
    const Spool& right = overflow.right;
    const uint64_t neededBytes =
        right.bytes() + right.records() * sizeof(Record) + MatchTable::bytesFor(right.records());
    if (!overflow.hasShrunk || neededBytes <= plan_.thresholds.spillingBytes) {
      batches = loop(overflow);
    } else {
      batches = probe(build(overflow.right.read(), overflow.level, 0), overflow.left.read());
    }
    for (const Batch& batch : batches) co_yield batch;
    batches = {};
    overflow.left.clear();
    overflow.right.clear();
  }
}

Batches HashMatch::probe(std::unique_ptr<BuildSide> right, Batches left) {
  const std::unique_ptr<MatchTable> table = right->finish();
  std::vector<Spool>& partitions = right->partitions();
  std::vector<Spool> waiting = makePartitions(channel_, plan_.overflow);
  for (Spool& spool : waiting) spool.spill();

  std::array<Record, kBatchRecords> resident;
  std::array<uint8_t, kBatchRecords> isMatched;
  for (const Batch& batch : left) {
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
  for (const Batch& made : prober_->finishRight(*table)) co_yield made;

  for (size_t at = 0; at < partitions.size(); ++at) {
    if (!partitions[at].isSpilled()) continue;
    if (waiting[at].records() == 0 && plan_.match.right != Alone::kUnmatched) {
      partitions[at].clear();
      continue;
    }
    waiting[at].finish();
    const bool hasShrunk = partitions[at].records() * 4 < right->records() * 3;
    pending_.push_back({std::move(waiting[at]), std::move(partitions[at]), right->level() + 1,
                        hasShrunk && plan_.overflow.fanOut > 1});
  }
}

// Reads the left side once for each memory-load of the right.
Batches HashMatch::loop(Overflow& overflow) {
  // Between loads: a bit for each left record, set if it has matched.
  Pin bits;
  std::array<uint8_t, kBatchRecords> isMatched;
  Batches right = overflow.right.read();
  for (Batch next = right.next(); !next.empty();) {
    HeldRecords held(context_.buffer);
    do {
      held.add(next);
      next = right.next();
    } while (!next.empty() && held.records() < MatchTable::kMaxRecords &&
             held.bytes() + MatchTable::bytesFor(held.records()) < plan_.thresholds.spillingBytes);
    MatchTable table(context_.buffer, held.records(), kTableSeed + 2 * overflow.level);
    for (const Batch& batch : held.read()) table.insert(batch.records);
    if (!next.empty() && !bits && plan_.match.left != Alone::kNone) {
      bits = context_.buffer.fixVirtual(overflow.left.records() / 8 + 1);
      std::memset(bits.data(), 0, bits.size());
    }

    uint64_t first = 0;
    for (const Batch& batch : overflow.left.read()) {
      const std::span<const Record> left = batch.records;
      auto* const marks = bits ? reinterpret_cast<uint8_t*>(bits.data()) : nullptr;
      for (uint64_t at = 0, bit = first; at < left.size(); ++at, ++bit) {
        isMatched[at] = marks ? marks[bit / 8] >> (bit % 8) & 1 : 0;
      }
      for (const Batch& made : prober_->probe(table, left, isMatched.data())) co_yield made;
      if (next.empty()) {
        for (const Batch& made : prober_->finishLeft(left, isMatched.data())) co_yield made;
      }
      for (uint64_t at = 0; marks && at < left.size(); ++at, ++first) {
        marks[first / 8] |= isMatched[at] << (first % 8);
      }
    }
    for (const Batch& made : prober_->finishRight(table)) co_yield made;
  }
}

}  // namespace volcano
