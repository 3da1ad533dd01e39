#include "storage/volume/superblock.h"

#include <cstring>

#include "kernel/crc32.h"
#include "storage/seal.h"

namespace volcano {
namespace {

Superblock& superblockIn(char* page) {
  return *reinterpret_cast<Superblock*>(page);
}

uint32_t checksumOfPage(char* page) {
  const uint32_t stored = std::exchange(superblockIn(page).checksum, 0);
  const uint32_t checksum = crc32Of({page, kPageBytes});
  superblockIn(page).checksum = stored;
  return checksum;
}

// Both pages, as they are on the device.
class Copies {
 public:
  Copies(BufferManager& buffer, Device& device) : pin_(buffer.fixVirtual(kSuperblockBytes)) {
    std::memset(pin_.data(), 0, kSuperblockBytes);
    device.read(0, {pin_.data(), kSuperblockBytes});
  }

  char* page(size_t copy) const { return pin_.data() + copy * kPageBytes; }
  const Superblock& at(size_t copy) const { return superblockIn(page(copy)); }
  bool hasMagic(size_t copy) const { return std::string_view(page(copy), kMagic.size()) == kMagic; }
  bool isValid(size_t copy) const {
    return hasMagic(copy) && at(copy).checksum == checksumOfPage(page(copy));
  }
  size_t newest() const {
    return !isValid(0) || (isValid(1) && at(1).generation > at(0).generation) ? 1 : 0;
  }

 private:
  Pin pin_;
};

void writeCopy(Device& device, size_t copy, const char* page) {
  device.writeUnsealed(copy * kPageBytes, {page, kPageBytes});
  device.file().sync();
}

}  // namespace

Superblocks readSuperblocks(BufferManager& buffer, Device& device) {
  const std::string& name = device.file().name();
  const Copies copies(buffer, device);
  const bool anyIsValid = copies.isValid(copies.newest());
  Superblocks result{copies.at(copies.newest()),
                     std::memcmp(copies.page(0), copies.page(1), kPageBytes) != 0,
                     !copies.hasMagic(0),
                     {}};
  for (const size_t copy : {0, 1}) {
    // A newer format may be summed in another way, so a wrong sum does not rule it out.
    const bool isCredible = copies.isValid(copy) || (copies.hasMagic(copy) && !anyIsValid);
    if (isCredible && copies.at(copy).version > kFormatVersion) {
      throw Error(ErrorCode::kNewerFormat,
                  name + " has format version " + std::to_string(copies.at(copy).version) +
                      ", and this release knows only version " + std::to_string(kFormatVersion) +
                      "; upgrade Volcano");
    }
    if (copies.isValid(copy)) continue;
    result.damage.emplace_back(
        damage(name, "superblock " + std::to_string(copy), "its checksum is wrong").what());
  }
  if (anyIsValid) return result;
  if (copies.hasMagic(0) || copies.hasMagic(1)) {
    throw damage(name, "each superblock", "its checksum is wrong");
  }
  throw Error(ErrorCode::kNotFormatted,
              name + " is not a Volcano device; `volcano device format` makes it one");
}

void writeSuperblocks(BufferManager& buffer, Device& device, Superblock superblock) {
  const Pin page = buffer.fixVirtual(kPageBytes);
  std::memset(page.data(), 0, kPageBytes);
  kMagic.copy(superblock.magic.data(), kMagic.size());
  superblock.version = kFormatVersion;
  superblockIn(page.data()) = superblock;
  superblockIn(page.data()).checksum = checksumOfPage(page.data());
  writeCopy(device, 0, page.data());
  writeCopy(device, 1, page.data());
}

void repairSuperblocks(BufferManager& buffer, Device& device) {
  const Copies copies(buffer, device);
  writeCopy(device, 1 - copies.newest(), copies.page(copies.newest()));
}

}  // namespace volcano
