#include "storage/seal.h"

#include <random>

#include "kernel/crc32.h"

namespace volcano {

void seal(std::span<char> cluster, uint64_t position, uint64_t stamp) {
  ClusterHeader& header = headerOf(cluster.data());
  header.stamp = stamp;
  header.position = position;
  header.checksum = crc32Of(cluster.subspan(sizeof header.checksum));
}

const char* flawInSeal(std::span<const char> cluster, ClusterKind kind, uint64_t position,
                       uint64_t stamp) {
  if (cluster.size() < sizeof(ClusterHeader)) return "the device ends before it";
  const ClusterHeader& header = headerOf(cluster.data());
  if (header.checksum != crc32Of(cluster.subspan(sizeof header.checksum))) {
    return "its checksum is wrong";
  }
  if (header.position != position) return "it belongs in another place";
  if (header.stamp != stamp) return "it is from another transaction, so a write was lost";
  return header.kind == kind ? nullptr : "it is of the wrong kind";
}

uint64_t newStamp() {
  std::random_device source;
  return std::uniform_int_distribution<uint64_t>(1, (uint64_t{1} << 53) - 1)(source);
}

Error damage(const std::string& device, const std::string& what, const std::string& flaw) {
  return {ErrorCode::kDamaged, "device " + device + ", " + what + " is damaged: " + flaw};
}

}  // namespace volcano
