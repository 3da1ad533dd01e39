// The splitters of a sort on several machines. Every process draws a random sample of the keys that
// it sorts, and rank 0 cuts the samples of all ranks into equal shares.
//
// A key is sampled with the sequence of its batch, by which equal keys are ordered, so they divide
// evenly too.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "exchange/port.h"
#include "record/key.h"

namespace volcano {

// A place in the order of records: `records` past the first with this key and sequence. In a sample
// it is a record, and stands for that many.
struct KeyMark {
  std::string key;
  uint64_t sequence = 0;
  double records = 0;
};

std::string encodeMarks(std::span<const KeyMark> marks);
void decodeMarks(std::string_view bytes, std::vector<KeyMark>& marks);
// Where each of the shares begins.
std::vector<KeyMark> splitSample(std::vector<KeyMark> sample, uint64_t shares);

// Passes on all of its input, and at its end sends the sample to rank 0.
class SampleKeys : public Iterator {
 public:
  SampleKeys(const Context& context, KeyLayout key, const Port& port,
             std::unique_ptr<Iterator> input);

  void open() override { input_->open(); }
  Batch next() override;
  void close() override { input_->close(); }

 private:
  void draw(const Record& record, uint64_t sequence);
  uint64_t gap();

  const Context& context_;
  KeyLayout key_;
  const Port& port_;
  std::unique_ptr<Iterator> input_;
  std::mt19937_64 random_;
  std::vector<KeyMark> sample_;
  uint64_t keyBytes_ = 0;
  // That each record is drawn.
  double chance_ = 1;
  uint64_t seen_ = 0;
  uint64_t nextDrawn_ = 0;
  bool isSent_ = false;
};

}  // namespace volcano
