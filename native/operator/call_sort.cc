#include "operator/call_sort.h"

#include "operator/spool/held_records.h"

namespace volcano {
namespace {

// kSort is answered with the rows' indexes in order, and kMerge with the streams of the next rows,
// up to the last of any stream's batch; both as four bytes each. kLoad plus its index gives a
// stream its next batch.
enum ComparisonStep : uint32_t { kSort, kMerge, kLoad };

constexpr size_t kMostRunRows = 16 * kBatchRecords;

std::string_view callComparison(const ComparisonPlan& plan, uint32_t step, const char* memory,
                                std::span<const Record> records) {
  const std::span<char> sent =
      plan.call.send(memory, records, sizeof(uint32_t) + records.size() * sizeof(Int128));
  storeAs(sent.data(), static_cast<uint32_t>(records.size()));
  char* at = sent.data() + sizeof(uint32_t);
  for (const Record& record : records) {
    storeAs(std::exchange(at, at + sizeof(Int128)),
            plan.position.value<Int128>(memory + record.offset));
  }
  return plan.call.host->call(plan.call.function, step, sent.size());
}

Batches mergeByCalls(const ComparisonPlan& plan, const char* memory, size_t streams,
                     std::function<Batch(size_t)> next) {
  std::vector<std::span<const Record>> rests(streams);
  const auto load = [&](size_t stream) {
    rests[stream] = next(stream).records;
    callComparison(plan, kLoad + stream, memory, rests[stream]);
  };
  for (size_t stream = 0; stream < streams; ++stream) load(stream);
  std::vector<Record> merged;
  for (;;) {
    const std::string_view order = callComparison(plan, kMerge, memory, {});
    if (order.empty()) co_return;
    merged.clear();
    size_t stream = 0;
    for (size_t at = 0; at < order.size(); at += sizeof(uint32_t)) {
      stream = loadAs<uint32_t>(&order[at]);
      require(stream < streams && !rests[stream].empty(), "a merge takes rows that it was given");
      merged.push_back(rests[stream].front());
      rests[stream] = rests[stream].subspan(1);
    }
    for (size_t at = 0; at < merged.size(); at += kBatchRecords) {
      const Batch batch{std::span(merged).subspan(at, std::min(kBatchRecords, merged.size() - at))};
      co_yield batch;
    }
    load(stream);
  }
}

}  // namespace

void CallMerge::open() {
  output_ = mergeByCalls(plan_, context_.buffer.memory(), input_->open(),
                         [this](size_t stream) { return input_->next(stream); });
}

void CallSort::open() {
  input_.open();
  const size_t fanIn = std::max(plan_.overflow.fanOut, 2U);
  for (Batch batch = input_.next(); !batch.empty();) {
    HeldRecords held(context_.buffer);
    std::vector<Record> records;
    do {
      held.add(batch);
      records.insert(records.end(), batch.records.begin(), batch.records.end());
      batch = input_.next();
    } while (!batch.empty() && records.size() < kMostRunRows &&
             held.bytes() < std::min<uint64_t>(plan_.memoryBytes / 4, 4 << 20));
    addRun(records);
    while (runs_.size() >= fanIn && runs_[runs_.size() - fanIn].level == runs_.back().level) {
      replaceLast(fanIn);
    }
  }
  while (runs_.size() > fanIn) replaceLast(std::min(fanIn, runs_.size() - fanIn + 1));
  output_ = mergeLast(runs_.size());
}

void CallSort::append(Spool& spool, const Record& record) const {
  spool.add(record);
  if (residentBytes_ + spool.residentBytes() > plan_.memoryBytes / 2) spool.spill();
}

void CallSort::addRun(std::span<const Record> records) {
  const std::string_view order =
      callComparison(plan_.comparison, kSort, context_.buffer.memory(), records);
  require(order.size() == records.size() * sizeof(uint32_t), "a sort gives all its rows back");
  Spool spool(channel_, plan_.overflow.clusterBytes);
  for (size_t at = 0; at < order.size(); at += sizeof(uint32_t)) {
    append(spool, records[loadAs<uint32_t>(&order[at])]);
  }
  spool.finish();
  residentBytes_ += spool.residentBytes();
  runs_.push_back({std::move(spool), 0});
}

Batches CallSort::mergeLast(size_t count) {
  std::vector<Batches> readers;
  for (SortedRun& run : std::span(runs_).last(count)) readers.push_back(run.spool.read());
  Batches merged = mergeByCalls(plan_.comparison, context_.buffer.memory(), count,
                                [&](size_t stream) { return readers[stream].next(); });
  for (const Batch& batch : merged) co_yield batch;
}

void CallSort::replaceLast(size_t count) {
  Spool spool(channel_, plan_.overflow.clusterBytes);
  for (const Batch& batch : mergeLast(count)) {
    for (const Record& record : batch.records) append(spool, record);
  }
  spool.finish();
  residentBytes_ += spool.residentBytes();
  const uint32_t level = runs_[runs_.size() - count].level + 1;
  for (; count > 0; --count, runs_.pop_back()) {
    residentBytes_ -= runs_.back().spool.residentBytes();
    runs_.back().spool.clear();
  }
  runs_.push_back({std::move(spool), level});
}

}  // namespace volcano
