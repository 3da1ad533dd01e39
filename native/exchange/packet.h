// A packet: references to records, in a virtual cluster, with one pin for each record.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "operator/iterator.h"
#include "storage/unfixer.h"

namespace volcano {

// Owns the packet's cluster and its records' pins.
class Packet {
 public:
  struct Header {
    // The frame of the next packet in its queue.
    uint32_t next;
    uint32_t count;
    // The first records, which have their pins already.
    uint32_t pinned;
    bool fillsClusters;
    // See parcel.h.
    bool isParcel;
    // Counts the packets that its producer has sent, or is the sequence of the batch that it holds.
    uint64_t number;
    // What it counts for in flow control.
    uint32_t weight;
    // Not 0 in a stub, which has no records; see overflow.h.
    uint32_t spilledPackets;
  };

  Packet() = default;
  // Empty, with room for `capacity` records.
  Packet(const Context& context, uint32_t capacity)
      : Packet(context, context.buffer.fixVirtual(sizeof(Header) + capacity * sizeof(Record))) {
    *header_ = {0, 0, 0, true, false, 0, 1, 0};
  }
  // Adopts one that another has detached.
  Packet(const Context& context, Pin pin)
      : context_(&context), pin_(std::move(pin)), header_(reinterpret_cast<Header*>(pin_.data())) {}
  Packet(Packet&& other) noexcept = default;
  Packet& operator=(Packet&& other) noexcept {
    release();
    context_ = other.context_;
    header_ = other.header_;
    pin_ = std::move(other.pin_);
    return *this;
  }
  ~Packet() { release(); }

  explicit operator bool() const { return static_cast<bool>(pin_); }
  BufferManager& buffer() const { return context_->buffer; }
  char* memory() const { return buffer().memory(); }
  Header& header() const { return *header_; }
  std::span<Record> records() const {
    return {reinterpret_cast<Record*>(header_ + 1), header_->count};
  }

  // The record is still only lent, until `pinAdded`.
  void add(const Record& record) {
    reinterpret_cast<Record*>(header_ + 1)[header_->count++] = record;
  }

  void add(std::span<const Record> some) {
    std::ranges::copy(some, reinterpret_cast<Record*>(header_ + 1) + header_->count);
    header_->count += some.size();
  }

  // Returns the size of the clusters that the packet has come to pin.
  uint64_t pinAdded() {
    BufferManager& buffer = context_->buffer;
    uint32_t last = header_->pinned > 0 ? records()[header_->pinned - 1].frame : 0;
    uint64_t bytes = 0;
    forEachCluster(records().subspan(header_->pinned), [&](uint32_t frame, uint32_t count) {
      buffer.refix(frame, count);
      if (std::exchange(last, frame) != frame) bytes += buffer.frame(frame).bytes;
    });
    header_->pinned = header_->count;
    return bytes;
  }

  // Gives up the packet with all its pins, and returns its frame.
  uint32_t detach() { return pin_.detach(); }

  void release() {
    if (!pin_) return;
    Unfixer unfixer(context_->buffer, context_->tuning.unfixSlots);
    forEachCluster(records().first(header_->pinned),
                   [&](uint32_t frame, uint32_t count) { unfixer.unfix(frame, count); });
    pin_.release();
  }

 private:
  const Context* context_ = nullptr;
  Pin pin_;
  Header* header_ = nullptr;
};

}  // namespace volcano
