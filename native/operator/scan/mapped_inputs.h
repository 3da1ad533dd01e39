// Inputs that are used where they lie in the kernel's cache. Every process maps them at the same
// offset among the buffer's addresses, so their records are like any others, and take neither a
// copy nor new memory. But they follow their files until the job ends: see `check`.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "operator/scan/pieces.h"
#include "os/file_view.h"

namespace volcano {

class MappedInputs {
 public:
  struct Shared {
    bool isDecided;
    // In the buffer; 0 if the inputs are to be read.
    uint64_t offset;
  };

  // The calling process comes first, and decides for all. Null if it cannot map them.
  static std::shared_ptr<const MappedInputs> make(Heap& heap, Shared& shared,
                                                  const std::shared_ptr<const ScanPlan>& plan);
  MappedInputs(Heap& heap, uint64_t offset, std::shared_ptr<const ScanPlan> plan);

  // The input is one of the plan's.
  std::string_view read(const Input& input, Range range) const;
  // Before records are visited at random that other processes have scanned.
  void prepareAll() const;
  // Throws if the records may have changed. Call it after their last use.
  void check() const;

 private:
  std::shared_ptr<const ScanPlan> plan_;
  const char* start_;
  FileView view_;
  std::vector<File> files_;
  // From the start.
  std::vector<uint64_t> offsets_;
};

}  // namespace volcano
