// The members of a hash match: each on its own, or all with one table in shared memory, which is
// the parallel hash join of XPRS. In a shared team every member makes the same calls in the same
// order.
#pragma once

#include <numeric>

#include "operator/match/match_table.h"
#include "sync/layout.h"
#include "sync/signal.h"

namespace volcano {

class Team {
 public:
  struct Shared {
    struct State {
      std::atomic<uint64_t> arrivals;
      Signal signal;
      std::atomic<uint64_t> heldBytes;
    };

    Shared(Layout& layout, uint32_t members)
        : state(&layout.one<State>()), values(layout.array<uint64_t>(uint64_t{2} * members)) {}

    State* state;
    // Meetings use the two halves in turn, so nobody overwrites what another has yet to read.
    std::span<uint64_t> values;
  };

  // Without `shared`, this member is a team of one.
  Team(const Context& context, const Shared* shared) : context_(context), shared_(shared) {}

  bool isShared() const { return shared_ != nullptr; }

  // Waits for all, and returns the sum of their values.
  uint64_t sum(uint64_t value) {
    const std::span<const uint64_t> values = meet(value);
    return std::accumulate(values.begin(), values.end(), uint64_t{0});
  }
  void wait() { meet(0); }

  // Says how much this member holds, and returns the mean of all. It does not wait.
  uint64_t meanHeld(uint64_t bytes) {
    if (!shared_) return bytes;
    const uint64_t change = bytes - std::exchange(held_, bytes);
    return (shared_->state->heldBytes.fetch_add(change) + change) / context_.members;
  }

  // An empty table, in which this member will put that many records. It can be probed after `wait`.
  std::unique_ptr<MatchTable> makeTable(uint64_t records, uint64_t seed) {
    const std::span<const uint64_t> counts = meet(records);
    const size_t member = shared_ ? context_.member : 0;
    const auto own = counts.subspan(member).begin();
    const uint64_t first = std::accumulate(counts.begin(), own, uint64_t{0});
    const uint64_t total = std::accumulate(own, counts.end(), first);
    const MatchTable::Part part{total, first, records, member, counts.size()};

    Pin pin;
    if (member == 0) {
      pin = context_.buffer.fixVirtual(MatchTable::bytesFor(total));
      context_.buffer.refix(pin.frame(), part.members - 1);
    }
    const auto frame = static_cast<uint32_t>(sum(pin.frame()));
    if (member != 0) pin = Pin(context_.buffer, frame);
    auto table = std::make_unique<MatchTable>(context_.buffer.memory(), std::move(pin), part, seed);
    wait();
    return table;
  }

 private:
  std::span<const uint64_t> meet(uint64_t value) {
    if (!shared_) return {&(own_ = value), 1};
    const uint32_t members = context_.members;
    const std::span<uint64_t> values = shared_->values.subspan(meetings_ % 2 * members, members);
    values[context_.member] = value;
    const uint64_t all = ++meetings_ * members;
    if (++shared_->state->arrivals == all) shared_->state->signal.notify();
    shared_->state->signal.waitUntil(Wait::kBarrier,
                                     [&] { return shared_->state->arrivals >= all; });
    return values;
  }

  const Context& context_;
  const Shared* shared_;
  uint64_t meetings_ = 0;
  uint64_t own_ = 0;
  uint64_t held_ = 0;
};

}  // namespace volcano
