// gzip, by zlib.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

struct z_stream_s;

namespace volcano {

// Fills some of the bytes, of which there is at least one, and returns how many: 0 only at the end.
using ByteReader = std::function<size_t(std::span<char>)>;

// Reads any number of members. `name` is for the errors of damaged and truncated input.
ByteReader gunzipped(ByteReader compressed, const std::string& name);

class GzipWriter {
 public:
  GzipWriter();
  GzipWriter(const GzipWriter&) = delete;
  GzipWriter& operator=(const GzipWriter&) = delete;
  ~GzipWriter();

  size_t mostBytes(size_t textBytes) const;
  // Writes one member, and returns its size. `out` has room for the most.
  size_t compress(std::string_view text, std::span<char> out);

 private:
  std::unique_ptr<z_stream_s> stream_;
};

}  // namespace volcano
