// What carries messages between machines. An addon of its own implements it, perhaps built by
// another compiler, so only plain types cross it and nothing is thrown.
//
// One thread makes all the calls. Only `start` and `stop` wait. Two messages from one rank to
// another are probed in the order in which they were sent.
#pragma once

#include <cstdint>

namespace volcano {

class Transport {
 public:
  static constexpr uint32_t kVersion = 1;
  static constexpr uint32_t kTags = 1 << 15;

  struct Envelope {
    uint32_t rank;
    uint32_t tag;
    // From 2 GiB on, a multiple of 4 KiB.
    uint64_t bytes;
  };
  using Request = uint32_t;
  enum class Status : uint32_t { kPending, kDone, kFailed };

  // Returns null, or why it failed.
  virtual const char* start(uint32_t* rank, uint32_t* ranks) noexcept = 0;
  // The bytes are in use until the request has ended.
  virtual Request send(const Envelope& envelope, const char* bytes) noexcept = 0;
  // Whether a message has come that is not yet being received.
  virtual bool probe(Envelope* envelope) noexcept = 0;
  virtual Request receive(const Envelope& probed, char* bytes) noexcept = 0;
  // Nothing moves between calls of this.
  virtual void progress() noexcept = 0;
  // A request that has ended is forgotten.
  virtual Status take(Request request) noexcept = 0;
  // Returns when every rank has called it.
  virtual void stop() noexcept = 0;

 protected:
  ~Transport() = default;
};

}  // namespace volcano
