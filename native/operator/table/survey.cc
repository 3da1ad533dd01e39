#include "operator/table/survey.h"

#include "format/table/json_parser.h"
#include "os/inspect.h"

namespace volcano {
namespace {

constexpr size_t kSurveyPieceBytes = 32 << 10;

// The end of a part that is cut, which must not look like that of a truncated file.
struct PartIsCut {};

class Surveyor {
 public:
  explicit Surveyor(const std::atomic<bool>& stop) : stop_(stop) {}

  void read(const SurveyPart& part) {
    bool wasCut = false;
    const ByteReader text = decodedText(bytesOf(part), part.form);
    const auto untilCut = [&](std::span<char> bytes) -> size_t {
      try {
        return text(bytes);
      } catch (const PartIsCut&) {
        wasCut = true;
        return 0;
      }
    };
    std::vector<char> earlier;
    std::vector<char> memory;
    RowReader reader(untilCut, part.form, kSurveyPieceBytes, [&](size_t bytes) {
      std::swap(earlier, memory);
      memory.resize(bytes);
      return memory.data();
    });

    const Dialect& dialect = part.form.dialect;
    const std::unique_ptr<Splitter> splitter = Splitter::of(dialect, part.selection);
    for (const Selection::Column& column : part.selection.columns) {
      if (dialect.isJson) paths_.add(column.path);
    }
    for (uint64_t bytes = 0; bytes < part.enoughBytes;) {
      const std::string_view rows = reader.next();
      if (wasCut && reader.isUnterminated()) break;
      if (rows.empty()) return;
      try {
        dialect.isJson ? addObjects(rows, part) : addRows(rows, *splitter, part);
      } catch (const TextError& error) {
        if (part.startsAnywhere) break;
        throw atLine(error, part.form.name,
                     reader.line() + countLines({rows.begin(), error.at()}, dialect.terminator));
      }
      bytes += rows.size();
      survey_.textBytes += rows.size();
    }
    survey_.isComplete = false;
  }

  Survey finish() {
    if (paths_.size() == 1) return std::move(survey_);
    survey_.columns.resize(paths_.size());
    std::vector<Survey::Column> ordered;
    const auto add = [&](uint32_t path) {
      ordered.push_back(std::move(survey_.columns[path]));
      ordered.back().path = paths_[path].text;
      ordered.back().isOutermost = paths_[path].isOutermost;
    };
    for (const auto& [key, path] : paths_[JsonPaths::kRoot].keys) add(path);
    for (uint32_t path = JsonPaths::kRoot + 1; path < paths_.size(); ++path) {
      if (!paths_[JsonPaths::kRoot].placeOfKey.contains(paths_[path].text)) add(path);
    }
    survey_.columns = std::move(ordered);
    return std::move(survey_);
  }

 private:
  ByteReader bytesOf(const SurveyPart& part) {
    const Input& input = part.input;
    const bool isFile = !input.version.empty();
    const auto file = std::make_shared<File>(isFile ? input.open(O_RDONLY) : File());
    const uint64_t end = isFile ? input.end : input.head.size();
    return [this, &part, file, end, position = input.start,
            isMidRow = part.startsAnywhere](std::span<char> bytes) mutable {
      // Small reads keep the count of bytes close to what the rows have used.
      constexpr uint64_t kMostBytes = 16 << 10;
      for (;;) {
        if (stop_) throw Cancelled();
        const std::span room = bytes.first(std::min({bytes.size(), end - position, kMostBytes}));
        const size_t count = file->isOpen()
                                 ? file->readAt(position, room)
                                 : part.input.head.copy(room.data(), room.size(), position);
        if (file->isOpen() && versionOf(*file) != part.input.version) {
          throw part.input.changed(position);
        }
        if (count == 0 && part.isCut) throw PartIsCut();
        if (count == 0 || !isMidRow) {
          position += count;
          survey_.readBytes += count;
          return count;
        }
        const size_t found =
            std::string_view(room.data(), count).find(part.form.dialect.terminator);
        isMidRow = found == std::string_view::npos;
        position += isMidRow ? count : found + 1;
      }
    };
  }

  void addRows(std::string_view text, Splitter& splitter, const SurveyPart& part) {
    survey_.columns.resize(std::max(survey_.columns.size(), part.selection.columns.size()));
    splitter.start(text);
    while (const size_t count = splitter.split()) {
      survey_.rows += count;
      for (size_t column = 0; column < part.selection.columns.size(); ++column) {
        for (const Cell& cell : splitter.column(column)) survey_.columns[column].cells.add(cell);
      }
    }
  }

  void addObjects(std::string_view text, const SurveyPart& part) {
    CellScratch scratch(part.form.dialect.charset);
    JsonParser parser(paths_, scratch, part.form.dialect, false);
    while (!parser.takeRow(text).empty()) {
      ++survey_.rows;
      survey_.columns.resize(paths_.size());
      for (const JsonParser::Hit& hit : parser.hits()) {
        Survey::Column& column = survey_.columns[hit.path];
        column.isPresent = true;
        const Cell cell = parser.decoded(hit.cell);
        if (!spellsNull(cell, part.selection.nulls)) column.cells.add(cell);
      }
    }
  }

  const std::atomic<bool>& stop_;
  JsonPaths paths_{true};
  Survey survey_;
};

}  // namespace

Survey surveyTable(const std::vector<SurveyPart>& parts, const std::atomic<bool>& stop) {
  Surveyor surveyor(stop);
  for (const SurveyPart& part : parts) surveyor.read(part);
  return surveyor.finish();
}

}  // namespace volcano
