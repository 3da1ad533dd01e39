// The files that the calling process opens for a job and passes to its workers: the output, a
// nameless file in each spill folder, standard input if that is a file, and the formatted devices.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "job/value.h"
#include "operator/write/blocks.h"
#include "os/replacement.h"
#include "storage/spill_space.h"

namespace volcano {

class JobFiles {
 public:
  // In the calling process `received` is null. In a worker it holds what descriptors() gave there.
  // `deviceNames` grows to hold the name of each device under its id.
  JobFiles(const Value& job, Layout& layout, std::vector<File>* received,
           std::vector<std::string>& deviceNames);

  const std::vector<int>& descriptors() const { return descriptors_; }
  uint32_t newDeviceId(const std::string& name) {
    deviceNames_.push_back(name);
    return static_cast<uint32_t>(deviceNames_.size() - 1);
  }

  int standardInput() const { return standardInput_; }
  const Output& output() const;
  bool hasSpill() const { return spill_ != nullptr; }
  SpillSpace& spill();
  // The formatted device whose index is this node's `device`.
  const DeviceSpace& volume(const Value& node) const;

  // Frees the spill space, and then makes the output visible and, if asked, durable.
  void commit();

 private:
  template <typename Open>
  File share(const std::string& name, Open open);
  void openVolume(const Value& volume, Layout& layout);
  void openOutput(const Value& output, Layout& layout);
  void openSpill(const Value& spill, Layout& layout);

  std::vector<File>* received_;
  std::vector<int> descriptors_;
  std::vector<std::string>& deviceNames_;
  File sharedInput_;
  int standardInput_ = 0;
  std::unique_ptr<Replacement> replacement_;
  std::vector<DeviceSpace> volumes_;
  Output output_{};
  std::string stagedPath_;
  bool syncsOutput_ = false;
  std::unique_ptr<SpillSpace> spill_;
};

}  // namespace volcano
