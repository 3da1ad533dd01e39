// Feeds seeded nonsense to the readers of tables: tables_fuzz FIRST_SEED ROUNDS. CSV is compared
// with a model that takes one byte at a time. Every buffer has just its size, for the sanitizers.
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <random>

#include "format/table/cell_values.h"
#include "format/table/charset.h"
#include "format/table/column_survey.h"
#include "format/table/row_reader.h"
#include "format/table/splitter.h"

namespace volcano {
namespace {

using namespace std::string_view_literals;
using Rows = std::vector<std::vector<std::string>>;
using Words = std::initializer_list<std::string_view>;

class Round {
 public:
  explicit Round(uint64_t seed) : random_(seed) {}

  void run() {
    csv();
    json();
    values();
    shortNumbers();
    encodings();
  }

 private:
  size_t below(size_t bound) { return random_() % bound; }
  std::string_view pick(Words words) { return words.begin()[below(words.size())]; }

  std::string babble(Words words, size_t most) {
    std::string text;
    for (size_t count = below(most + 1); count > 0; --count) text += pick(words);
    return text;
  }

  std::vector<char> damaged(std::string text, Words words) {
    for (size_t count = below(3); count > 0; --count) {
      text.replace(below(text.size() + 1), below(3), babble(words, 1));
    }
    return {text.begin(), text.end()};
  }

  static std::string_view view(const std::vector<char>& bytes) {
    return {bytes.data(), bytes.size()};
  }

  ByteReader trickle(std::string_view bytes) {
    return [this, bytes](std::span<char> out) mutable {
      const size_t count = bytes.copy(out.data(), 1 + below(out.size()));
      bytes.remove_prefix(count);
      return count;
    };
  }

  static QuoteState step(QuoteState state, char byte, const Dialect& dialect) {
    using enum QuoteState;
    if (state == kQuoted) return byte == '"' ? kJustClosed : kQuoted;
    if (byte == dialect.delimiter || byte == dialect.terminator) return kFieldStart;
    if (byte == '"' && dialect.hasQuotes && state != kUnquoted) return kQuoted;
    return byte == ' ' && dialect.isPadded && state == kFieldStart ? state : kUnquoted;
  }

  static std::optional<std::string> modelCell(std::string_view field, const Dialect& dialect) {
    while (dialect.isPadded && field.starts_with(' ')) field.remove_prefix(1);
    while (dialect.isPadded && field.ends_with(' ')) field.remove_suffix(1);
    if (!dialect.hasQuotes || !field.starts_with('"')) return std::string(field);
    std::string cell;
    for (field.remove_prefix(1); !field.empty();) {
      const char byte = field[0];
      field.remove_prefix(1);
      if (byte == '"' && !skip(field, "\"")) {
        if (field.find_first_not_of(" \t\r\n") != std::string_view::npos) break;
        return cell;
      }
      cell += byte;
    }
    return {};
  }

  // Nothing if the text is malformed.
  static std::optional<Rows> modelRows(std::string_view text, const Dialect& dialect) {
    Rows raw{{""}};
    QuoteState state = QuoteState::kFieldStart;
    for (const char byte : text) {
      if (state != QuoteState::kQuoted && byte == dialect.terminator) {
        raw.push_back({""});
      } else if (state != QuoteState::kQuoted && byte == dialect.delimiter) {
        raw.back().emplace_back();
      } else {
        raw.back().back() += byte;
      }
      state = step(state, byte, dialect);
    }
    Rows rows;
    for (std::vector<std::string>& row : raw) {
      size_t extent = row.size();
      while (extent > 0 && row[extent - 1].find_first_not_of(" \t\r\n") == std::string::npos)
        --extent;
      if (extent == 0) continue;
      if (row.size() < dialect.width || extent > dialect.width) return {};
      row.resize(dialect.width);
      while (row.back().ends_with('\r')) row.back().pop_back();
      for (std::string& field : row) {
        const std::optional<std::string> cell = modelCell(field, dialect);
        if (!cell) return {};
        field = *cell;
      }
      rows.push_back(row);
    }
    return rows;
  }

  // Through a RowReader, in small pieces.
  std::optional<Rows> readRows(std::string_view text, const Dialect& dialect,
                               const Selection& selection) {
    const TextForm form{"fuzz", dialect};
    std::vector<std::vector<char>> memory;
    RowReader reader(
        trickle(text), form, 1 + below(400),
        [&](size_t bytes) { return memory.emplace_back(bytes).data(); },
        [&] { return below(2) == 0; });
    const std::unique_ptr<Splitter> splitter = Splitter::of(dialect, selection);
    Rows rows;
    for (std::string_view chunk = reader.next(); !chunk.empty(); chunk = reader.next()) {
      require(text.starts_with(chunk), "the chunks are the text");
      text.remove_prefix(chunk.size());
      const std::vector<char> exact(chunk.begin(), chunk.end());
      splitter->start(view(exact));
      try {
        while (const size_t count = splitter->split()) {
          for (size_t at = 0; at < count; ++at) {
            std::vector<std::string>& row = rows.emplace_back();
            for (size_t column = 0; column < selection.columns.size(); ++column) {
              row.emplace_back(splitter->column(column)[at].text());
            }
          }
        }
      } catch (const TextError& error) {
        require(error.at() >= exact.data() && error.at() <= exact.data() + exact.size(),
                "an error lies within its chunk");
        return {};
      }
    }
    require(text.empty(), "the chunks are all of the text");
    return rows;
  }

  void checkQuoting(std::string_view text, const Dialect& dialect) {
    const size_t cut = below(text.size() + 1);
    const QuoteEffect effect = QuoteEffect()
                                   .then(text.substr(0, cut), dialect)
                                   .then(QuoteEffect().then(text.substr(cut), dialect));
    for (int start = 0; start < 4; ++start) {
      std::array<QuoteState, 3> states{};
      states.fill(static_cast<QuoteState>(start));
      size_t first = 0;
      size_t last = 0;
      for (size_t at = 0; at < text.size(); ++at) {
        if (text[at] == dialect.terminator && states[0] != QuoteState::kQuoted) last = at + 1;
        if (first == 0) first = last;
        states[0] = step(states[0], text[at], dialect);
      }
      require(effect.on(states[1]) == states[0], "effects add up");
      require(throughFirstRow(text, dialect, states[1]) == first, "the first row is found");
      require(throughLastRow(text, dialect, states[2]) == last, "the last row is found");
    }
  }

  void csv() {
    Dialect dialect{false,
                    pick({",", ",", "\t", " ", "\0"sv})[0],
                    below(8) == 0 ? '\r' : '\n',
                    below(8) != 0,
                    below(3) == 0,
                    Charset::kUtf8,
                    static_cast<uint32_t>(1 + below(below(20) == 0 ? 90 : 4))};
    const std::string_view delimiter(&dialect.delimiter, 1);
    const std::string_view terminator(&dialect.terminator, 1);
    std::string text;
    for (size_t fields = dialect.width * below(below(300) == 0 ? 1100 : 12); fields > 0; --fields) {
      if (below(2) == 0) {
        text += babble({"a", "5\"", "é"}, 3);
      } else {
        text += dialect.isPadded && dialect.delimiter != ' '
                    ? std::string(below(below(9) == 0 ? 140 : 2), ' ')
                    : "";
        text += '"' + babble({"\"\"", delimiter, terminator, " ", "some longer text"}, 5) + '"';
      }
      text += (fields - 1) % dialect.width != 0     ? delimiter
              : terminator == "\n" && below(3) == 0 ? "\r\n"
                                                    : terminator;
    }
    const std::vector<char> bytes =
        damaged(text, {"\"", "\"\"", delimiter, terminator, " ", "\r", "x"});
    if (dialect.hasQuotes) checkQuoting(view(bytes), dialect);
    require(countLines(view(bytes), '\n') == static_cast<size_t>(std::ranges::count(bytes, '\n')),
            "lines are counted");
    Selection selection;
    for (uint32_t at = 0; at < dialect.width; ++at) selection.columns.push_back({at, "", false});
    require(readRows(view(bytes), dialect, selection) == modelRows(view(bytes), dialect),
            "CSV is read as by the model");
  }

  std::string jsonValue(int depth) {
    const size_t kind = depth == 0 ? 0 : depth > 4 ? 2 + below(2) : below(4);
    if (kind == 2) return std::string(pick({"0", "-1.5e+3", "true", "false", "null"}));
    if (kind == 3)
      return '"' +
             babble({"text", "\\\"", "\\\\", "\\u00e9", "\\ud83d", "\\ude00", "é", "\x80"}, 9) +
             '"';
    std::string text = kind == 0 ? "{" : "[";
    for (size_t count = below(4); count > 0; --count) {
      if (kind == 0) text += pick({"\"a\":", "\"b\" : ", "\"a.b\":", "\"\\u0061\":", "\"\":"});
      text += jsonValue(depth + 1) + (count > 1 ? ", " : "");
    }
    return text + (kind == 0 ? "}" : "]");
  }

  void json() {
    const Dialect dialect{true, ',', '\n', false, false, static_cast<Charset>(below(3)), 1};
    Selection selection{{}, {"0"}, false};
    for (const char* const path : {"a", "a.b", "b.0.a", "", "a"})
      selection.columns.push_back({0, path, false});
    const std::string text = jsonValue(0) + "\n" + jsonValue(0) + babble({"\r", "\n"}, 2);
    const std::optional<Rows> rows = readRows(text, dialect, selection);
    require(rows && rows->size() == 2, "valid JSON is read");
    selection.isComplete = below(2) == 0;
    selection.columns[0].isHex = below(4) == 0;
    readRows(view(damaged(text, {"\"", "\\", "\\u", "{", "[", "}", ",", "\n", "\0"sv, "-", "e"})),
             dialect, selection);
  }

  void values() {
    const Words numeric{
        "0", "1",    "000", "999", "99999999999999999", ".", ",", "-", "+", "e", "%", "(", ")", " ",
        "€", "\xe2", "inf", "\1"};
    const Words temporal{"2026", "04", "3",   "31",  "-",  "/", ".", " ", "T",
                         ":",    "60", "Apr", "Fri", "pm", "Z", "+", "th"};
    const std::vector<char> bytes =
        below(2) == 0 ? damaged(babble(numeric, 7), numeric)
                      : damaged(std::string(pick({"2026-04-03T23:59:60.123456789-23:59",
                                                  "Fri, 3rd Apr 26 1:05 pm UTC", "03/04/05",
                                                  "00000101T0000+0100", "9999-12-31 24:00"})),
                                temporal);
    if (bytes.empty()) return;
    const Cell cell(view(bytes), Cell::kField);
    const std::string_view line = cell.text();
    const Spelling spelling{pick({".", ","})[0], below(2) == 0, static_cast<DateOrder>(below(4))};
    ColumnSurvey survey;
    survey.add(cell);
    try {
      const KeyColumn column{"key", static_cast<KeyKind>(below(4)), spelling, below(2) == 0, true};
      std::vector<char> key(mostKeyBytes(column, cell));
      const size_t length = putKey(key.data(), column, cell, line) - key.data();
      require(length <= key.size(), "a key fits its bound");
      require(key[0] != '\xff' && (key[0] != 0 || trimmed(line).empty()),
              "only nulls start as nulls");
    } catch (const TextError& error) {
      require(isUtf8(error.what()), "a message is UTF-8");
    }
    const Type type{static_cast<TypeKind>(below(7)), static_cast<uint8_t>(9 + below(30)),
                    static_cast<uint8_t>(below(9))};
    std::vector<char> slot(type.slotBytes());
    char* const row = slot.data();
    try {
      fillSlots({"column", type, spelling}, {&cell, 1}, {&line, 1}, &row, 0);
      require((slot[0] == 1) == trimmed(line).empty(), "only a blank is null");
    } catch (const TextError& error) {
      require(error.code() == ErrorCode::kTypeMismatch, "a misfit is a mismatch");
    }
  }

  // Zeros in front take a number off the path for short ones, and must change nothing else.
  void shortNumbers() {
    const std::string text = babble({"0", "0", "1", "7", "9", ".", ":", "\xba"}, 7) + '0';
    const Type type{static_cast<TypeKind>(1 + below(4)), static_cast<uint8_t>(4 + below(35)),
                    static_cast<uint8_t>(below(5))};
    const auto bytesOf = [&](std::string_view line, bool isKey) -> std::string {
      const Cell cell(line, Cell::kField);
      std::string bytes(40, 0);
      char* const out = bytes.data();
      try {
        if (isKey) return {out, putKey(out, {"", KeyKind::kNumber, {}, false, false}, cell, line)};
        fillSlots({"", type, {}}, {&cell, 1}, {&line, 1}, &out, 0);
      } catch (const TextError&) {
        return "misfit";
      }
      return bytes;
    };
    for (const bool isKey : {false, true}) {
      require(bytesOf(text, isKey) == bytesOf(std::string(8, '0') + text, isKey),
              "short numbers are read as long ones");
    }
  }

  std::optional<std::string> decode(std::string_view bytes, const TextForm& form) {
    const ByteReader read = decodedText(trickle(bytes), form);
    std::vector<char> room(1 + below(50));
    std::string text;
    try {
      while (const size_t count = read(room)) text.append(room.data(), count);
    } catch (const Error& error) {
      require(error.code() == ErrorCode::kInvalidInput, "damage is invalid input");
      return {};
    }
    return text;
  }

  void encodings() {
    const std::string units = babble({"a\0"sv, "\xe9\0"sv, "\xac\x20", "\x3d\xd8\x00\xde"sv}, 40);
    TextForm form{"fuzz", {}, false, Utf16::kLittleEndian, 0};
    const std::string text = decode(units, form).value_or("\xff");
    require(isUtf8(text), "UTF-16 becomes UTF-8");
    const std::optional<std::string> other =
        decode(view(damaged(units, {"\xd8", "\xdc", "\0"sv})), form);
    require(!other || isUtf8(*other), "damaged UTF-16 is refused, or is other text");
    if (below(8) != 0) return;

    GzipWriter writer;
    std::string member(writer.mostBytes(units.size()), 0);
    member.resize(writer.compress(units, member));
    form.isGzip = true;
    require(decode(member + member, form) == text + text, "members follow each other");
    require(!decode(member.substr(0, below(member.size())), form), "truncation is noticed");
    require(decode(view(damaged(member, {"\0"sv, "\x1f", "\xff"})), form).value_or(text) == text,
            "damage is noticed, or is to nothing that matters");
  }

  std::mt19937_64 random_;
};

}  // namespace
}  // namespace volcano

int main(int count, char** words) {
  if (count != 3) return 2;
  const uint64_t first = std::strtoull(words[1], nullptr, 10);
  const uint64_t rounds = std::strtoull(words[2], nullptr, 10);
  for (uint64_t seed = first; seed < first + rounds; ++seed) {
    try {
      volcano::Round(seed).run();
    } catch (const std::exception& error) {
      std::fprintf(stderr, "seed %lu: %s\n", seed, error.what());
      return 1;
    }
  }
  return 0;
}
