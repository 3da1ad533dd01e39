#include "format/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <new>
#include <vector>

#include "os/error.h"

namespace volcano {
namespace {

// The largest window, in gzip's wrapping.
constexpr int kGzipWindow = MAX_WBITS + 16;

void pointOutput(z_stream& stream, std::span<char> out) {
  stream.next_out = reinterpret_cast<Bytef*>(out.data());
  stream.avail_out = static_cast<uInt>(out.size());
}

class Gunzip {
 public:
  Gunzip(ByteReader compressed, std::string name)
      : compressed_(std::move(compressed)), name_(std::move(name)), buffer_(128 << 10) {
    if (inflateInit2(&stream_, kGzipWindow) != Z_OK) throw std::bad_alloc();
  }
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;
  ~Gunzip() { inflateEnd(&stream_); }

  size_t read(std::span<char> out) {
    pointOutput(stream_, out);
    while (stream_.avail_out == out.size()) {
      if (!isInMember_ && !beginMember()) return 0;
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status == Z_STREAM_END) {
        isInMember_ = false;
      } else if (status == Z_BUF_ERROR) {
        if (!refill()) throw fault("is truncated: its gzip data ends early");
      } else if (status != Z_OK) {
        throw fault(std::string("is damaged: its gzip data has an error (") +
                    (stream_.msg ? stream_.msg : zError(status)) + ")");
      }
    }
    return out.size() - stream_.avail_out;
  }

 private:
  bool refill() {
    stream_.avail_in = static_cast<uInt>(compressed_(buffer_));
    stream_.next_in = reinterpret_cast<const Bytef*>(buffer_.data());
    taken_ += stream_.avail_in;
    return stream_.avail_in > 0;
  }

  // Tapes and some archivers pad the last member with zeros.
  bool beginMember() {
    for (;; ++stream_.next_in, --stream_.avail_in) {
      if (stream_.avail_in == 0 && !refill()) return false;
      if (*stream_.next_in != 0) break;
    }
    inflateReset(&stream_);
    isInMember_ = true;
    return true;
  }

  Error fault(const std::string& what) const {
    return {ErrorCode::kInvalidInput, name_ + " " + what + ", near byte " +
                                          std::to_string(taken_ - stream_.avail_in) +
                                          "; fetch or make the file again"};
  }

  ByteReader compressed_;
  std::string name_;
  std::vector<char> buffer_;
  z_stream stream_{};
  uint64_t taken_ = 0;
  bool isInMember_ = true;
};

}  // namespace

ByteReader gunzipped(ByteReader compressed, const std::string& name) {
  return [gunzip = std::make_shared<Gunzip>(std::move(compressed), name)](std::span<char> out) {
    return gunzip->read(out);
  };
}

GzipWriter::GzipWriter() : stream_(std::make_unique<z_stream>()) {
  constexpr int kUsualMemoryLevel = 8;
  if (deflateInit2(stream_.get(), Z_DEFAULT_COMPRESSION, Z_DEFLATED, kGzipWindow, kUsualMemoryLevel,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

GzipWriter::~GzipWriter() {
  deflateEnd(stream_.get());
}

size_t GzipWriter::mostBytes(size_t textBytes) const {
  return deflateBound(stream_.get(), textBytes);
}

size_t GzipWriter::compress(std::string_view text, std::span<char> out) {
  stream_->next_in = reinterpret_cast<const Bytef*>(text.data());
  stream_->avail_in = static_cast<uInt>(text.size());
  pointOutput(*stream_, out);
  require(deflate(stream_.get(), Z_FINISH) == Z_STREAM_END, "a gzip member fits its bound");
  const size_t bytes = out.size() - stream_->avail_out;
  deflateReset(stream_.get());
  return bytes;
}

}  // namespace volcano
