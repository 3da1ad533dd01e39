#include "storage/volume/format_device.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "storage/volume/volume.h"

namespace volcano {
namespace {

constexpr uint64_t kChunkBytes = 1 << 20;

struct Signature {
  uint64_t offset;
  std::string_view magic;
  const char* meaning;
};

// They only improve the message. The boot sector's mark comes last, for several of the others have
// it too.
constexpr std::array kSignatures{
    Signature{0, kMagic, "Volcano data"},
    Signature{kPageBytes, kMagic, "Volcano data"},
    Signature{1080, "\x53\xef", "an ext2, ext3 or ext4 file system"},
    Signature{0, "XFSB", "an XFS file system"},
    Signature{0x10040, "_BHRfS_M", "a Btrfs file system"},
    Signature{3, "NTFS    ", "an NTFS file system"},
    Signature{3, "EXFAT   ", "an exFAT file system"},
    Signature{54, "FAT1", "a FAT file system"},
    Signature{82, "FAT32", "a FAT file system"},
    Signature{0x8001, "CD001", "an ISO 9660 file system"},
    Signature{0, "LUKS", "an encrypted LUKS volume"},
    Signature{512, "LABELONE", "an LVM volume"},
    Signature{4086, "SWAPSPACE2", "swap space"},
    Signature{512, "EFI PART", "a GPT partition table"},
    Signature{4096, "EFI PART", "a GPT partition table"},
    Signature{510, "\x55\xaa", "an MBR partition table"},
};

// Reading terabytes would take hours, so the middle of a large device is sampled.
uint64_t nextChunk(uint64_t position, uint64_t deviceBytes) {
  constexpr uint64_t kEdgeBytes = uint64_t{4} << 30;
  const uint64_t next = position + kChunkBytes;
  if (next < kEdgeBytes || next + kEdgeBytes >= deviceBytes) return next;
  return roundDown(std::min(next + deviceBytes / 4096, deviceBytes - kEdgeBytes) + kChunkBytes - 1,
                   kChunkBytes);
}

// What the device holds, if it is not all zeros.
std::optional<std::string> describeData(Device& device, uint64_t deviceBytes, char* chunk) {
  for (uint64_t position = 0; position < deviceBytes; position = nextChunk(position, deviceBytes)) {
    const std::string_view bytes(chunk, device.read(position, {chunk, kChunkBytes}));
    if (bytes.empty() || (chunk[0] == 0 && std::memcmp(chunk, chunk + 1, bytes.size() - 1) == 0)) {
      continue;
    }
    for (const auto& [offset, magic, meaning] : kSignatures) {
      if (position == 0 && offset < bytes.size() && bytes.substr(offset).starts_with(magic)) {
        return meaning;
      }
    }
    return "data at byte " + std::to_string(position + bytes.find_first_not_of('\0'));
  }
  return std::nullopt;
}

// Other tools find their signatures at either end, and would take the device for theirs.
void wipeEnds(Device& device, uint64_t deviceBytes, char* chunk) {
  std::memset(chunk, 0, kChunkBytes);
  // The superblocks go first and alone, so no crash leaves one whose clusters are gone.
  device.writeUnsealed(0, {chunk, kSuperblockBytes});
  device.file().sync();
  const uint64_t bytes = std::min(kChunkBytes, deviceBytes);
  device.writeUnsealed(0, {chunk, bytes});
  device.writeUnsealed(deviceBytes - bytes, {chunk, bytes});
}

void formatOpenDevice(BufferManager& buffer, Device& device, std::optional<uint64_t> size,
                      bool force) {
  const std::string& name = device.file().name();
  const Geometry geometry = geometryOf(device.file());
  const uint64_t bytes = roundDown(size.value_or(geometry.bytes));
  const auto refuse = [&](const std::string& reason) {
    return Error(ErrorCode::kInvalidInput, "cannot format " + name + ": " + reason);
  };
  if (kPageBytes % geometry.sectorBytes != 0)
    throw refuse("its sectors are larger than 4096 bytes");
  if (geometry.isBlockDevice && bytes > geometry.bytes) {
    throw refuse("it has only " + std::to_string(geometry.bytes) + " bytes; lower --size");
  }
  const Pin chunk = buffer.fixVirtual(kChunkBytes);
  if (const auto data = force ? std::nullopt : describeData(device, geometry.bytes, chunk.data())) {
    throw Error(ErrorCode::kNotBlank, name + " holds " + *data + "; --force erases it");
  }
  if (bytes < kSmallestVolumeBytes) {
    throw refuse("a device needs at least " + std::to_string(kSmallestVolumeBytes) +
                 " bytes; give a file its size with --size");
  }
  if (!geometry.isBlockDevice) resizeFile(device.file(), size.value_or(geometry.bytes));
  if (force) wipeEnds(device, geometryOf(device.file()).bytes, chunk.data());
  Volume::initialize(buffer, device, bytes);
}

}  // namespace

void formatDevice(BufferManager& buffer, const std::string& path, const std::string& name,
                  std::optional<uint64_t> bytes, bool force) {
  const bool isNew = access(path.c_str(), F_OK) != 0 && errno == ENOENT;
  // A misspelt device must not become a file that fills the memory behind /dev.
  if (isNew && path.starts_with("/dev/") && !path.starts_with("/dev/shm/")) {
    throw systemError(ENOENT, "format", name);
  }
  Device device(1, openRawDevice(path, name, OpenMode::kCreate), Access::kReadWrite, true);
  try {
    formatOpenDevice(buffer, device, bytes, force);
  } catch (const Error&) {
    if (isNew) unlink(path.c_str());
    throw;
  }
  if (isNew) syncFolderOf(path);
}

}  // namespace volcano
