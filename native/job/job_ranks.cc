#include "job/job_ranks.h"

#include "job/job_state.h"
#include "job/shared_memory.h"

namespace volcano {
namespace {

Ranks decodeRanks(const Value& cluster, Layout& layout) {
  const uint64_t count = cluster.integer("ranks", 1, JobRanks::kMaxRanks);
  return {static_cast<uint32_t>(cluster.integer("rank", 0, count - 1)),
          static_cast<uint32_t>(count), &layout.one<Signal>()};
}

}  // namespace

JobRanks::JobRanks(const Value& cluster, Layout& layout)
    : layout_(layout),
      job_(cluster.integer("job", 1)),
      ranks_(decodeRanks(cluster, layout)),
      traffic_(layout.one<Traffic>()) {}

std::vector<Port> JobRanks::newPorts(uint32_t members, uint32_t slack, Port::Reach reach) {
  for (uint32_t member = 0; member < members; ++member) {
    ports_.emplace_back(layout_, ranks_, slack, reach);
  }
  return {ports_.end() - members, ports_.end()};
}

std::unique_ptr<Network::Loan> JobRanks::startCourier(Network& network, const JobState& state,
                                                      std::shared_ptr<SharedMemory> memory,
                                                      const Tuning& tuning,
                                                      SpillSpace* spill) const {
  const auto work = [this, &state, memory = std::move(memory), tuning, spill](Wire& wire) {
    state.runThread(ThreadRole::kCourier, 0, [&] {
      if (wire.ranks() != ranks_.count || wire.rank() != ranks_.own) {
        throw invalidPlan("it is for another rank");
      }
      IoDaemons inLine(memory->buffer(), 0, {});
      const Context context{memory->buffer(), inLine, state.progress(), tuning, 0, 1};
      Courier(context, ranks_, ports_, spill, traffic_, wire).run(job_);
    });
    wire.endJob(memory);
  };
  return std::make_unique<Network::Loan>(network, work, [this] {
    traffic_.isRecalled = true;
    ranks_.doorbell->notify();
  });
}

void JobRanks::finish(const Network::Loan& loan) const {
  traffic_.isFinished = true;
  ranks_.doorbell->notify();
  loan.await();
}

Value JobRanks::describeTraffic() const {
  return Value::Fields{{"sentBytes", traffic_.sentBytes.load()},
                       {"receivedBytes", traffic_.receivedBytes.load()},
                       {"sentPackets", traffic_.sentParcels.load()}};
}

}  // namespace volcano
