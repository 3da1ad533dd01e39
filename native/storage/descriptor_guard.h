// Holds a frame's descriptor lock, and keeps count of how hot the frame is.
#pragma once

#include "storage/pool.h"

namespace volcano {

class DescriptorGuard : public Guard {
 public:
  explicit DescriptorGuard(Frame& frame, Site site = Site::current())
      : Guard(frame.lock, Wait::kDescriptor, site) {
    count(frame);
  }
  DescriptorGuard(Frame& frame, std::try_to_lock_t, Site site = Site::current())
      : Guard(frame.lock, Wait::kDescriptor, std::try_to_lock, site) {
    count(frame);
  }

 private:
  void count(Frame& frame) const {
    if (!held() || !Recorder::detailed()) return;
    frame.acquisitions.fetch_add(1, std::memory_order_relaxed);
    if (waitedNanoseconds() == 0) return;
    frame.contended.fetch_add(1, std::memory_order_relaxed);
    frame.waitNanoseconds.fetch_add(waitedNanoseconds(), std::memory_order_relaxed);
  }
};

}  // namespace volcano
