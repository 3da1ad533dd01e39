#include "job/describe_recording.h"

#include <algorithm>

#include "os/futex.h"

namespace volcano {
namespace {

using Fields = Value::Fields;

template <typename T>
std::span<T> used(std::span<T> table, uint64_t taken) {
  return table.first(std::min<uint64_t>(taken, table.size()));
}

template <typename... Number>
void appendRow(Value::Numbers& rows, Number... numbers) {
  (rows.push_back(static_cast<double>(numbers)), ...);
}

Value describe(const Histogram& histogram) {
  Value::Numbers buckets;
  for (size_t bucket = 0; bucket < Histogram::kBuckets; ++bucket) {
    const uint64_t count = histogram.counts[bucket];
    if (count > 0) appendRow(buckets, Histogram::middleOf(bucket), count);
  }
  return Fields{{"longest", histogram.longest}, {"buckets", std::move(buckets)}};
}

Value describe(const Activity& activity, const ActivityHistograms& histograms) {
  Value::List waits;
  for (size_t wait = 0; wait < kWaits; ++wait) {
    const WaitCounts& counts = activity.waits[wait];
    if (counts.acquisitions + counts.contended + counts.restarts == 0) continue;
    const Histogram none{};
    waits.emplace_back(
        Fields{{"wait", wait},
               {"acquisitions", counts.acquisitions},
               {"contended", counts.contended},
               {"restarts", counts.restarts},
               {"waitNanoseconds", counts.waitNanoseconds},
               {"holdNanoseconds", counts.holdNanoseconds},
               {"convoys", counts.convoys},
               {"longestConvoy", counts.longestConvoy},
               {"longestQueue", counts.longestQueue},
               {"waits", describe(counts.contended ? histograms.waits[wait] : none)},
               {"holds", describe(counts.holdNanoseconds ? histograms.holds[wait] : none)}});
  }
  return Fields{
      {"thread", uint64_t{activity.thread}},   {"operator", uint64_t{activity.operatorId}},
      {"hasOpened", activity.hasOpened},       {"records", activity.records},
      {"batches", activity.batches},           {"ownNanoseconds", activity.ownNanoseconds},
      {"spilledBytes", activity.spilledBytes}, {"waits", std::move(waits)}};
}

Value describe(const Blame& blame) {
  const std::source_location site = blame.holder.location();
  return Fields{{"waiter", uint64_t{blame.waitingActivity}},
                {"holder", uint64_t{blame.holder.activity - 1}},
                {"wait", static_cast<uint64_t>(blame.wait)},
                {"file", site.file_name()},
                {"line", uint64_t{site.line()}},
                {"function", site.function_name()},
                {"waits", blame.waits},
                {"nanoseconds", blame.nanoseconds}};
}

Value describe(const ThreadRecord& thread, const ThreadDetails& details) {
  Value::List blame;
  for (const Blame& row : details.blame) {
    if (row.waits > 0) blame.push_back(describe(row));
  }
  Value::List clusters;
  for (const HotCluster& cluster : details.hotClusters) {
    if (cluster.acquisitions == 0) continue;
    clusters.emplace_back(Fields{{"device", uint64_t{cluster.device}},
                                 {"position", cluster.position},
                                 {"bytes", cluster.bytes},
                                 {"acquisitions", cluster.acquisitions},
                                 {"contended", cluster.contended},
                                 {"waitNanoseconds", cluster.waitNanoseconds}});
  }
  Value::Numbers timeline;
  for (size_t slice = 0; slice < ThreadDetails::kSlices; ++slice) {
    for (size_t wait = 0; wait < kWaits; ++wait) {
      const uint64_t nanoseconds = details.timeline[slice][wait];
      if (nanoseconds > 0) appendRow(timeline, slice, wait, nanoseconds);
    }
  }
  constexpr std::array kRoles{"coordinator", "operators", "daemon", "courier"};
  return Fields{
      {"role", kRoles[static_cast<size_t>(thread.role)]},
      {"process", uint64_t{thread.process}},
      {"start", thread.start},
      {"end", thread.end},
      {"cpuNanoseconds", thread.cpuNanoseconds},
      {"blame", std::move(blame)},
      {"unblamedNanoseconds", details.unblamedNanoseconds},
      {"hotClusters", std::move(clusters)},
      {"sliceNanoseconds", uint64_t{1} << (ThreadDetails::kFirstSliceBits + details.doublings)},
      {"timeline", std::move(timeline)}};
}

Value describeDevices(const Recording& recording, const std::vector<std::string>& names) {
  Value::List devices;
  for (const DeviceCounts& counts : used(recording.devices, names.size())) {
    const bool isRest = devices.size() + 1 == Recording::kMaxDevices;
    devices.emplace_back(Fields{{"name", isRest ? "other files" : names[devices.size()]},
                                {"readBytes", counts.bytes[0].load()},
                                {"writtenBytes", counts.bytes[1].load()},
                                {"requests", counts.requests.load()},
                                {"busyNanoseconds", counts.busyNanoseconds.load()}});
  }
  return devices;
}

}  // namespace

Value describeRecording(const Recording& recording, const std::vector<PoolCounts>& pools,
                        const std::vector<std::string>& deviceNames) {
  const Recording::Shared& shared = recording.shared;
  const uint64_t nanoseconds = nowNanoseconds() - shared.startNanoseconds;
  // In this order, whatever a row refers to is in a table that is read after it.
  Value::Numbers events;
  const uint64_t eventCount = shared.events;
  for (const TraceEvent& event : used(recording.events, eventCount)) {
    if (event.nanoseconds > 0)
      appendRow(events, event.start, event.nanoseconds, event.activity, event.wait);
  }
  Value::List activities;
  Value::Numbers peakBytes;
  for (const Activity& activity : used(recording.activities, shared.activities)) {
    activities.push_back(describe(activity, recording.histograms[activities.size()]));
    while (peakBytes.size() <= activity.operatorId) {
      appendRow(peakBytes, recording.operatorMemory[peakBytes.size()].peakBytes.load());
    }
  }
  Value::List threads;
  for (const ThreadRecord& thread : used(recording.threads, shared.threads)) {
    threads.push_back(describe(thread, recording.threadDetails[threads.size()]));
  }
  Value::List processes;
  for (const ProcessRecord& process : recording.processes) {
    processes.emplace_back(Fields{{"pid", static_cast<double>(process.pid)},
                                  {"cpuNanoseconds", process.cpuNanoseconds}});
  }
  Value::List poolRows;
  for (const PoolCounts& pool : pools) {
    poolRows.emplace_back(
        Fields{{"hits", pool.hits}, {"faults", pool.faults}, {"evictions", pool.evictions}});
  }
  Fields fields{{"nanoseconds", nanoseconds},
                {"droppedEvents", eventCount - used(recording.events, eventCount).size()},
                {"shortEvents", shared.shortEvents.load()}};
  fields.emplace_back("events", std::move(events));
  fields.emplace_back("activities", std::move(activities));
  fields.emplace_back("peakBytes", std::move(peakBytes));
  fields.emplace_back("threads", std::move(threads));
  fields.emplace_back("processes", std::move(processes));
  fields.emplace_back("pools", std::move(poolRows));
  fields.emplace_back("devices", describeDevices(recording, deviceNames));
  return fields;
}

}  // namespace volcano
