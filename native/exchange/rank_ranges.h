// Range partitioning of sorted runs across machines, where RunRanges does it within one.
//
// The order is cut into a range for each member of each rank. A member merges, from all the runs of
// its own machine, the range of its counterpart on every rank, and sends it there. So a record
// crosses the network at most once, and each member offers a merge one stream from each rank.
//
// Each destination has a cursor of its own, and is served whenever it has room. So no rank waits
// for another that waits for a third, and flow control cannot deadlock.
#pragma once

#include "exchange/key_sample.h"
#include "exchange/overflow.h"
#include "exchange/run_ranges.h"

namespace volcano {

struct RankRangesPlan {
  // Drops what duplicates it can before they are sent, and divides no key.
  bool isUnique;
  uint64_t parcelBytes;
  // A port for each process that sorts. With none, all the records go to rank 0.
  std::vector<Port> samples;
  // A port for each member: for splitters and tallies, and for records.
  std::vector<Port> messages;
  std::vector<Port> records;
};

class RankRanges : public Streams {
 public:
  // `input` delivers the descriptors of all of this machine's runs.
  RankRanges(const SortContext& sort, const RankRangesPlan& plan, std::unique_ptr<Iterator> input);

  size_t open() override;
  Batch next(size_t stream) override;
  void close() override;
  std::optional<Tally> tally() const override { return tally_; }

 private:
  struct Outgoing {
    // Null once it has been sent.
    std::unique_ptr<Iterator> range;
    Batch batch;
  };

  struct Incoming {
    Delivery delivery;
    std::vector<Record> records;
    std::vector<uint64_t> ranks;
    bool hasEnded = false;
  };

  void chooseSplitters() const;
  void openRanges(const RunSet& runs);
  Batch nextOwn();
  Batch nextFrom(uint32_t rank);
  bool hasRoom(uint32_t rank) const;
  bool anyHasRoom() const;
  // Sends until no destination has room.
  void serve();
  void sendParcel(uint32_t rank);
  void sendAll();

  SortContext sort_;
  const RankRangesPlan& plan_;
  const Port& messages_;
  const Port& port_;
  uint32_t own_;
  std::unique_ptr<Iterator> input_;
  std::unique_ptr<Iterator> ownRange_;
  // By rank.
  std::vector<Outgoing> outgoing_;
  std::vector<Incoming> incoming_;
  size_t unsent_ = 0;
  size_t unended_ = 0;
  std::optional<Tally> tally_;
};

}  // namespace volcano
