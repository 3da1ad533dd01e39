// What a job on a cluster has beside its operators: the ports that cross to the other ranks, and on
// the calling process the courier that serves them.
#pragma once

#include <memory>
#include <vector>

#include "exchange/network/courier.h"
#include "exchange/network/network.h"
#include "job/value.h"

namespace volcano {

class JobState;
class SharedMemory;

class JobRanks {
 public:
  static constexpr uint64_t kMaxRanks = 4096;

  // `cluster` is that part of the job.
  JobRanks(const Value& cluster, Layout& layout);

  // One for each member of a group, which meets its counterparts on the other ranks there. Every
  // rank asks for the same ports in the same order.
  std::vector<Port> newPorts(uint32_t members, uint32_t slack, Port::Reach reach);

  // The courier works for as long as the loan lives, or until `finish` has returned.
  std::unique_ptr<Network::Loan> startCourier(Network& network, const JobState& state,
                                              std::shared_ptr<SharedMemory> memory,
                                              const Tuning& tuning, SpillSpace* spill) const;
  // Once this rank's operators have ended.
  void finish(const Network::Loan& loan) const;
  Value describeTraffic() const;

 private:
  Layout& layout_;
  uint64_t job_;
  Ranks ranks_;
  Traffic& traffic_;
  std::vector<Port> ports_;
};

}  // namespace volcano
